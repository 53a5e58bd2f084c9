// Tarn's version. The packages and the shared library read theirs from this file.
#ifndef TARN_FACTORY_VERSION_H_
#define TARN_FACTORY_VERSION_H_

#define TARN_VERSION_MAJOR 0
#define TARN_VERSION_MINOR 3
#define TARN_VERSION_PATCH 0

// One number for #if: 1.2.3 is 10203.
#define TARN_VERSION (TARN_VERSION_MAJOR * 10000 + TARN_VERSION_MINOR * 100 + TARN_VERSION_PATCH)

#endif  // TARN_FACTORY_VERSION_H_
