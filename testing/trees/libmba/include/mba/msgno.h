/* A stand-in for libmba's record of errors. The program defines the variable. */
extern int msgno_last;
#define PMNO(error) (msgno_last = (error))
