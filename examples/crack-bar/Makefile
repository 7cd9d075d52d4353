RUNS = case two five
VIEW = --field ux

include ../study.mk
