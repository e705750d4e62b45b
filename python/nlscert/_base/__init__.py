"""What every other folder uses: errors, checks of arguments, safe writes."""
