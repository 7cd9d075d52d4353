# Beams of one shape and four sizes: the larger, the weaker. The span is four times the depth, and
# the notch a quarter of it.

SWEEP = depth
depth = 40 80 160 320

sum = $(shell awk 'BEGIN { print $1 }')
middle = x=$(call sum,2 * $(depth) - $1)..$(call sum,2 * $(depth) + $1)

CASE = beam.ini
OPTIONS = --set 'image.size=$(call sum,4 * $(depth) / 1.25) $(call sum,$(depth) / 1.25)' \
    --set 'shape.middle.box=$(call middle,20)' \
    --set 'shape.notch.box=$(call middle,1.25) y=0..$(call sum,$(depth) / 4)' \
    --set 'move.punch.where=$(call middle,$(depth) / 16) y=max'

TABLE = --derive 'nominal_strength=6 * peak_force / (50 * depth)'
PLOT = --show nominal_strength --against depth --log

include $(or $(wildcard ../../study/fractree.mk),fractree.mk)
