// Internal. Stops an older compiler. After an #error it would go on, and report a hundred more; a
// file that is not there ends it at once.
#if __cplusplus < 201103L && !defined(_MSVC_LANG)
#include "Tarn needs C++11 or later"
#endif
