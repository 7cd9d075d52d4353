include ../study.mk

all: $(OUT)/case.html

$(OUT)/case.html: $(OUT)/case.result
	post --report $@ --animation $(@:.html=.gif) $<
