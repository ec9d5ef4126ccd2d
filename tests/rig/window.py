SMALLEST_PAGE = (1024, 500)  # pixels that the smallest window leaves a page, under a banner
