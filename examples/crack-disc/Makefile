RUNS = case nmm9
VIEW = --field ux

include ../study.mk
