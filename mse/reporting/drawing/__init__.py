"""Charts as plain shapes, laid out once and then written as SVG or handed to Matplotlib.

A page holds hundreds of small panels, one per scenario and procedure, that must reflow on a phone. Matplotlib's axes
cost some fifty times as much to lay out and ten times the bytes, so for files it only paints finished shapes.
Real axes are made only when a user asks for a figure.
"""
