"""Models in the Open-PSA exchange format. Every element and attribute is either read or refused by name.

`definitions` reads the files through a `cursor`, with one reader for each layer of the format. `model` resolves the
names and works out the numbers. `logic` builds decision diagrams of formulas, and `walk` unfolds an event tree.
"""
