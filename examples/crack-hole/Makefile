RUNS = case nmm9
VIEW = --field stress-xx

include ../study.mk
