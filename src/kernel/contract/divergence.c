#include "kernel/contract/sizes.h"

#define KIND CONTRACT_DIVERGENCE
DEFINE_CONTRACTIONS(divergences);
