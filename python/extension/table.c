#include "table.h"

PyTypeObject *table_type;
