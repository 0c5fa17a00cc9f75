#include "kernel/contract/sizes.h"

#define KIND CONTRACT_SLOPE
DEFINE_CONTRACTIONS(slopes);
