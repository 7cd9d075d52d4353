RUNS = case twice four-times
VIEW = --field stress-zz --slice x

include ../study.mk
