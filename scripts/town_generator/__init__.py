"""Generates the `town` example.

    plan, land -> roads -> streets -> pipework, customers -> facilities -> isolation

Map points are complex numbers, east + north·j in metres, and headings are complex numbers of length 1.
"""
