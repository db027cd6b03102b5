"""What is drawn over the stations, a module for each subject.

A layer is a list of traces. Those on the cross-section give depths below height zero, which
`profile_figure` turns into elevations where the stations have heights.
"""
