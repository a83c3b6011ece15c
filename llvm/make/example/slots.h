#ifndef SLOTS_H
#define SLOTS_H

/* The slot after this one, round and round. */
unsigned next_slot(unsigned slot);

#endif
