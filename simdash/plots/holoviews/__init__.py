"""The bridge to HoloViews: a scene as hvPlot elements, and how those are rendered, kept alive and saved."""
