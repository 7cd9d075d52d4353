# How strength scatters over eight random mesostructures, at each of three porosities.

SWEEP = pores seed
pores = 0.01 0.03 0.06
seed = 1 2 3 4 5 6 7 8

CASE = section.ini
OPTIONS = --set shape.pores.scatter=$(pores) \
    --set shape.aggregates.seed=$(seed) --set shape.pores.seed=10$(seed)

PLOT = --show strength --against pores

include $(or $(wildcard ../../study/fractree.mk),fractree.mk)
