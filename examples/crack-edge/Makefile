VIEW = --field stress-yy

include ../study.mk
