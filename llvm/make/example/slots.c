#include "slots.h"

unsigned next_slot(unsigned slot) { return slot + 1 < SLOTS ? slot + 1 : 0; }
