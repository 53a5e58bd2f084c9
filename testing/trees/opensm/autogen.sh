#!/bin/sh
# As in a fresh clone of OpenSM, there is no configure until this has run, and no Makefile until that has.
printf '#!/bin/sh\ncp Makefile.in Makefile\n' >configure
chmod +x configure
