#ifndef GAUGE_H
#define GAUGE_H

/* The level after a change. It stays from 0 to GAUGE_MAX. */
int gauge_adjust(int level, int change);

#endif
