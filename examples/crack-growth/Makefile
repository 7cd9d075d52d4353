VIEW = --field stress-1

include ../study.mk
