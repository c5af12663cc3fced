"""The live page's HTML, CSS and JavaScript."""
