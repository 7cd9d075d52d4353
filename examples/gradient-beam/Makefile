RUNS = case fine-2 gauss

include ../study.mk
