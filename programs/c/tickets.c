// expect: holds
// A box office sells seats and takes them back. Neither counter ever wraps around.
#include <assert.h>

#define SEATS 200

extern _Bool __VERIFIER_nondet_bool(void);

unsigned vacant = SEATS, sold;

int main(void) {
  while (__VERIFIER_nondet_bool()) {
    if (vacant >= 2) {
      vacant -= 2;
      sold += 2;
    }
    if (sold > 0 && __VERIFIER_nondet_bool()) {
      sold--;
      vacant++;
    }
  }
  assert(sold <= SEATS);
  return 0;
}
