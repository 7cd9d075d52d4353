RUNS = case fine
VIEW = --step last

include ../study.mk
