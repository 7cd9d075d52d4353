RUNS = case ddpfem
VIEW = --step last

include ../study.mk
