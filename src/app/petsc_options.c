#include "app/petsc_options.h"

/* clang-format off */
const char *const FrvmsCommonPetscOptions[] = {
    "-ts_view", "-ts_view_pre", "-ts_view_solution", "-ts_monitor", "-ts_converged_reason", "-ts_exact_final_time",
    "-ts_init_time", "-ts_max_reject", "-ts_max_snes_failures", "-ts_error_if_step_fails", "-ts_rk_type",
    "-ts_ssp_type", "-ts_arkimex_type", "-ts_rosw_type", "-ts_bdf_order", "-ts_theta_theta", "-ts_adapt_monitor",
    "-ts_adapt_dt_max", "-ts_adapt_dt_min", "-ts_save_trajectory",
    "-dm_view", "-dm_distribute", "-dm_extrude", "-dm_plex_dim", "-dm_plex_simplex", "-dm_plex_interpolate",
    "-dm_plex_shape", "-dm_plex_reorder", "-dm_vec_type", "-dm_mat_type",
    "-snes_type", "-snes_view", "-snes_monitor", "-snes_converged_reason", "-snes_rtol", "-snes_atol", "-snes_stol",
    "-snes_max_it", "-snes_mf", "-snes_fd", "-snes_linesearch_type",
    "-ksp_type", "-ksp_view", "-ksp_monitor", "-ksp_converged_reason", "-ksp_rtol", "-ksp_atol", "-ksp_max_it",
    "-ksp_gmres_restart", "-pc_type",
    "-log_view", "-log_trace", "-log_sync", "-log_all", "-log", "-memory_view", "-malloc", "-malloc_view",
    "-malloc_dump", "-malloc_debug", "-malloc_test", "-options_left", "-options_view", "-options_monitor", "-info",
    "-history", "-fp_trap", "-get_total_flops", "-mpidump", "-objects_dump", "-citations", "-no_signal_handler",
    "-start_in_debugger", "-stop_for_debugger", "-check_pointer_intensity", "-checkstack", "-display", "-nox",
    "-nox_warning", "-skip_petscrc", "-malloc_info", NULL};

/* -ts_ and -dm_ are shared with frvms, so of those only the families count. */
static const char *const prefixes[] = {
    "-ts_monitor_", "-ts_adapt_", "-ts_rk_", "-ts_ssp_", "-ts_arkimex_", "-ts_dirk_", "-ts_rosw_", "-ts_theta_",
    "-ts_alpha_", "-ts_bdf_", "-ts_glee_", "-ts_gl_", "-ts_pseudo_", "-ts_event_", "-ts_trajectory_", "-ts_rhs_",
    "-dm_plex_check_", "-dm_plex_gmsh_", "-dm_plex_view_", "-dm_plex_print_", "-dm_plex_transform_", "-dm_coord_",
    "-dm_distribute_", "-dm_refine_", "-dm_partition_", "-petscpartitioner_",
    "-snes_", "-ksp_", "-pc_", "-mat_", "-vec_", "-sf_", "-viewer_", "-draw_", "-log_", "-malloc_", "-options_",
    "-info_", "-on_error_", "-debugger_", "-error_output_", "-build_twosided"};
/* clang-format on */

/* Inner solvers have prefixes of their own, as in -sub_pc_type and -mg_levels_ksp_type. */
static bool IsNested(const char name[])
{
  return strstr(name, "_ksp_") || strstr(name, "_pc_") || strstr(name, "_snes_") || strstr(name, "_mat_");
}

bool FrvmsMayBeForPetsc(const char name[])
{
  FrvmsGuess guess = {.word = name};
  bool       hasPrefix = IsNested(name);

  for (const char *const *common = FrvmsCommonPetscOptions; *common; common++) FrvmsGuessOffer(&guess, *common);
  if (guess.nearest && guess.distance < 2) return guess.distance == 0;
  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(prefixes); p++) hasPrefix |= FrvmsStartsWith(name, prefixes[p]);
  return hasPrefix;
}

bool FrvmsPetscReadsLate(const char name[])
{
  return !(FrvmsStartsWith(name, "-dm_") || FrvmsStartsWith(name, "-ts_")) || strstr(name, "_view") ||
         strstr(name, "_reason");
}
