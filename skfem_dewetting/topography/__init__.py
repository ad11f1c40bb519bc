"""Levelling and segmenting measured heights, as plain arrays: line scans, maps and masks.

A map goes through these modules, and `heights.levelled` is the place to start reading:

1. `repairs` and `scars` mend it.
2. `substrate` tries backgrounds from plain to rich. Each is a `background` model, which starts from
   `guesses`, is set on the map's `levels`, and is fitted until it is a `reading`.
3. `doubts` checks each reading by its `signs`, and `verdicts` keeps the better of two.
4. `segments` tells the islands from the noise.

`baseline` does all of that for a line scan, and `masks` for a top view.
"""
