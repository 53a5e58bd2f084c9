# Build macros, and the scripts behind ./dev.
