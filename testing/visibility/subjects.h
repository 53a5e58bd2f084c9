// malloc and each kind of pool, as the probe sees them.
#ifndef TARN_TESTING_VISIBILITY_SUBJECTS_H_
#define TARN_TESTING_VISIBILITY_SUBJECTS_H_

#include <stdbool.h>

// Odd, so that an overflow of one byte stays within the object's last word.
enum { SUBJECT_SIZE = 21 };

typedef struct subject {
  const char *name;
  void (*start)(void);
  char *(*get)(void);
  void (*put)(char *object);  // An arena rewinds to before the second object.
  void (*reset)(void);
  void (*stop)(void);  // Safe twice.
} subject;

const subject *find_subject(const char *name);

// Doubles an object of an arena.
char *grow_piece(char *piece);

// Ends the pool that the subject lies in, if any, and with it the subject.
void end_host(void);

// Ends what lies under the pools, and writes to all of the storage that they were lent.
void finish_subjects(void);

#endif  // TARN_TESTING_VISIBILITY_SUBJECTS_H_
