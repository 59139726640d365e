// expect: holds
// A driver holds a lock while it takes packets. It lets go early only if it goes round again.
int locked, packets;

void acquire(void) { assert(!locked); locked = 1; }
void release(void) { assert(locked); locked = 0; }

int main(void) {
  int before;
  do {
    acquire();
    before = packets;
    if (__VERIFIER_nondet_int()) {
      release();
      packets = packets + 1;
    }
  } while (packets != before);
  release();
  return 0;
}
