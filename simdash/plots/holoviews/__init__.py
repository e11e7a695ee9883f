"""The bridge to HoloViews: a scene as hvPlot elements, and how those are rendered, kept alive and saved."""

# HoloViews draws with whichever back end is imported first, and saving a file imports Matplotlib's.
import holoviews.plotting.bokeh  # noqa: F401
