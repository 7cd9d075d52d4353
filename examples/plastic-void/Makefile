RUNS = case ddpfem
VIEW = --slice y=0.01

include ../study.mk
