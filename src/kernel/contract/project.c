#include "kernel/contract/sizes.h"

#define KIND CONTRACT_PROJECT
DEFINE_CONTRACTIONS(projections);
