"""Fast paths, which give what the careful reader would and leave anything doubtful to it."""
