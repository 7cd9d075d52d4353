RUNS = case
VIEW = --step last

include ../study.mk
