/* What the supervisor and the sensor say to each other, in RapidIO messages. */
#ifndef QUERY_H
#define QUERY_H

#include "io.h"

#define SUPERVISOR_ID 1
#define SENSOR_ID 2

/* The supervisor names a rail, and the sensor sends the message back with the voltage filled in. */
struct reading {
    uint32_t rail, millivolts;
};

/* Asks the sensor until it answers. */
unsigned query_millivolts(unsigned rail);

#endif
