/* Favre averages: means in time that are weighted by the density. */
#pragma once
#include "analysis/averages.h"

/* The values of a node, or of a row in a table. */
enum { FRVMS_FAVRE_DENSITY, FRVMS_FAVRE_VELOCITY, FRVMS_FAVRE_TEMPERATURE = FRVMS_FAVRE_VELOCITY + 3 };
enum { FRVMS_FAVRE_STRESS = FRVMS_FAVRE_TEMPERATURE + 1, FRVMS_FAVRE_VALUES = FRVMS_FAVRE_STRESS + FRVMS_STRESSES };
enum { FRVMS_FAVRE_FIELDS = 4 };
static const PetscInt FrvmsFavreComponents[FRVMS_FAVRE_FIELDS] = {1, 3, 1, FRVMS_STRESSES};

/* None of these is collective. Whether the run has such averages over some time, and if so their fields. */
PetscBool FrvmsFindFavre(Frvms run, Vec fields[FRVMS_FAVRE_FIELDS]);
/* Names columns[FRVMS_FAVRE_VALUES], but for the density's, which tables have already. */
void FrvmsFavreColumns(FrvmsColumn columns[]);
/* To average over places too: add each one's values to `sums`, which ranks may add up, and then finish them. */
void FrvmsFavreAdd(const PetscReal values[], PetscReal weight, PetscReal sums[]);
void FrvmsFavreFinish(PetscReal sums[]);
