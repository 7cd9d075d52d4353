RUNS = case vetfem ddpfem
VIEW = --step last

include ../study.mk
