#include "kernel/contract/sizes.h"

#define KIND CONTRACT_INTERPOLATE
DEFINE_CONTRACTIONS(interpolations);
