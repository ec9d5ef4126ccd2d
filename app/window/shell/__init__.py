"""What surrounds the pages: the bars, the banner, the settings and the help sheet."""
