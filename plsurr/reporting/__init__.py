"""An assessment as people read it: text, HTML and a figure."""
