RUNS = case uniform

include ../study.mk
