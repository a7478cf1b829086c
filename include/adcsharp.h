/* The C interface of adcsharp: ionisation, attachment and excitation energies by ADC. Link with libadcsharp.
 *
 * A job: adcsharp_create, adcsharp_set_orbitals, adcsharp_set_integrals, options, adcsharp_solve, adcsharp_get,
 * adcsharp_destroy.
 *
 * Conventions
 *   - Every function that can fail returns a status; adcsharp_last_error then tells why. A calculation stays usable
 *     after any failure.
 *   - An array is a pointer and a length that counts elements. It is row-major, and the length must be exact. An array
 *     marked optional may be NULL with length 0. Outputs may not overlap other arrays of the same call.
 *   - Text is UTF-8 and ends in a zero byte. Energies are in Hartree, sizes in MB (1e6 bytes).
 *   - A "pair" is two basis functions m >= n, at index m (m + 1) / 2 + n.
 *   - State vectors are rows [state, configuration] in PySCF's layout and norm.
 *   - Separate calculations may run in separate threads. One calculation serves one call at a time.
 *   - The library cannot be unloaded, and cannot be called in the child of a fork made after its first use.
 */
#ifndef ADCSHARP_H
#define ADCSHARP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Rises when something is added. Nothing is ever removed or changed, so a library serves any header up to its own. */
#define ADCSHARP_ABI_VERSION 2

/* Names a calculation. Zero is never a handle, and a destroyed handle is never given out again. */
typedef int64_t adcsharp_handle;

typedef int32_t adcsharp_status;
enum {
    ADCSHARP_OK = 0,
    ADCSHARP_ERROR_ARGUMENT = 1,    /* a bad argument or option, or an input that was not set yet */
    ADCSHARP_ERROR_HANDLE = 2,      /* the handle was destroyed or never made */
    ADCSHARP_ERROR_BUSY = 3,        /* the handle is in use, by another thread or by the call that this callback serves */
    ADCSHARP_ERROR_MEMORY = 4,      /* the job does not fit the machine, or an allocation failed */
    ADCSHARP_ERROR_SCRATCH = 5,     /* the scratch directory is full or cannot be written */
    ADCSHARP_ERROR_BLAS = 6,        /* no usable BLAS */
    ADCSHARP_ERROR_CHECKPOINT = 7,  /* the checkpoint is damaged, belongs to another job, or cannot be written */
    ADCSHARP_ERROR_CALLBACK = 8,    /* the integral reader or a collective reported a failure */
    ADCSHARP_ERROR_STOPPED = 9,     /* the listener asked to stop */
    ADCSHARP_ERROR_UNSUPPORTED = 10, /* a valid request that this version cannot carry out */
    ADCSHARP_ERROR_INTERNAL = 11    /* a bug in the library */
};

/* ---- The library ---- */

/* The ADCSHARP_ABI_VERSION that the library was built with. */
int32_t adcsharp_abi_version(void);

/* Why this thread's latest failing call failed. Never NULL. Valid until this thread's next failing call. */
const char *adcsharp_last_error(void);

/* Sets *text to a fact about the library, valid until this thread's next call. Names: "version", "runtime",
 * "instruction_set", "system", "blas", "blas_path", "blas_kernel", "blas_integer_bits", and
 *   "attainable_memory"  the MB that the machine and container would let this process hold now
 *   "processors"         the numbers of those that the threads of a call from this thread may use, with spaces between
 *   "processor_quota"    how many processors' worth of time a container grants; empty if there is no such limit
 *   "blas_max_threads"   the most threads that the BLAS allows; empty if there is no such limit
 * Asking about the BLAS loads it. */
adcsharp_status adcsharp_info(const char *name, const char **text);

/* Chooses the BLAS of the process: "openblas", "mkl", "accelerate", the path of a shared library, or "" to look for
 * one. Without this call the environment variable ADCSHARP_BLAS chooses in the same way. */
adcsharp_status adcsharp_bind_blas(const char *choice);

/* Uses the host's own Fortran-style dgemm, whose integers have 32 bits. The description is reported as "blas". */
adcsharp_status adcsharp_bind_dgemm(void (*dgemm)(void), const char *description);

/* The same, with the sgemm of the same library beside it. Without one (NULL), all products are in double precision. */
adcsharp_status adcsharp_bind_gemm(void (*dgemm)(void), void (*sgemm)(void), const char *description);

/* ---- Making a calculation ---- */

/* Starts a calculation in a basis of basis_size functions. */
adcsharp_status adcsharp_create(int64_t basis_size, adcsharp_handle *handle);

/* Frees a calculation with its memory and scratch files. Zero is accepted and does nothing. */
adcsharp_status adcsharp_destroy(adcsharp_handle handle);

/* Copies the correlated canonical Hartree-Fock orbitals of one spin, occupied first; leave frozen orbitals out. Set
 * spin 0 alone for a closed shell, or 0 (alpha) and 1 (beta) for an open one. What was computed so far is dropped.
 *   energies      [orbital]
 *   coefficients  [basis function, orbital]
 *   fock_ov       [occupied, virtual], optional: this block of the Fock matrix, for semicanonical ROHF orbitals */
adcsharp_status adcsharp_set_orbitals(adcsharp_handle handle, int64_t spin, int64_t occupied,
                                      const double *energies, int64_t energies_length,
                                      const double *coefficients, int64_t coefficients_length,
                                      const double *fock_ov, int64_t fock_ov_length);

/* Copies the point-group symmetry (D2h or a subgroup) of one spin's orbitals, which must have been set. Give it for every
 * spin or for none; no irreps withdraw it. The library checks it against the orbital energies and the integrals, and runs
 * without it, with a note in the log, if it does not hold. Results stay in the orbitals as they were set. What was
 * computed so far is dropped.
 *   irreps    [adapted orbital]: from 0 to 7, numbered so that the product of two irreps is their exclusive or
 *   rotation  [adapted orbital, orbital], optional: orthogonal, and keeps occupied and virtual orbitals apart. Without it
 *             the orbitals are their own adapted ones. */
adcsharp_status adcsharp_set_symmetry(adcsharp_handle handle, int64_t spin,
                                      const int64_t *irreps, int64_t irreps_length,
                                      const double *rotation, int64_t rotation_length);

/* Layouts of the two-electron integrals over basis functions. */
enum {
    ADCSHARP_FITTED = 0,    /* [auxiliary function Q, pair], with (kl|mn) = sum over Q of L[Q, kl] L[Q, mn] */
    ADCSHARP_FOURFOLD = 1,  /* exact (kl|mn) as [pair, pair] */
    ADCSHARP_EIGHTFOLD = 2  /* the lower triangle of that matrix, row by row */
};

/* Lends the integrals, which are not copied: they must stay in place and unchanged until they are replaced or the
 * calculation is destroyed. What was computed so far is dropped. */
adcsharp_status adcsharp_set_integrals(adcsharp_handle handle, int64_t layout,
                                       const double *integrals, int64_t integrals_length);

/* The library owns the structures that it hands to callbacks, for the length of the callback. Later versions may add
 * fields at their end. Callbacks run on the thread that called the library, and must return: no longjmp, no throw. */
typedef struct adcsharp_request {
    void *user;
    int64_t first_row;
    int64_t rows;
    int64_t columns;     /* the number of pairs */
    double *destination; /* [rows, columns], to be filled */
} adcsharp_request;

/* Returns 0, or anything else to end the running call with ADCSHARP_ERROR_CALLBACK. */
typedef int32_t (*adcsharp_reader)(const adcsharp_request *request);

/* Supplies FITTED or FOURFOLD integrals of `rows` rows on demand. A pass reads all rows in rising order, and a job makes
 * a few passes. FOURFOLD rows may come in any fixed order, given by the optional row_pairs [row], which is copied. What
 * was computed so far is dropped. */
adcsharp_status adcsharp_set_reader(adcsharp_handle handle, int64_t layout, int64_t rows,
                                    const int64_t *row_pairs, int64_t row_pairs_length,
                                    adcsharp_reader reader, void *user);

/* Kinds of event. Ignore kinds that you do not know. */
enum {
    ADCSHARP_EVENT_POLL = 0,    /* about ten times a second, as a chance to stop */
    ADCSHARP_EVENT_LOG = 1,     /* text is a line; level is 2 (warning), 3 (note), 4 (info) or 5 (debug) */
    ADCSHARP_EVENT_PROGRESS = 2 /* text names a step that has finished `done` of its `total` parts */
};

typedef struct adcsharp_event {
    void *user;
    int64_t kind;
    const char *text; /* never NULL */
    int64_t level;
    int64_t done;
    int64_t total;
} adcsharp_event;

/* Returns 0, or anything else to end the running call with ADCSHARP_ERROR_STOPPED unless it is about to finish. */
typedef int32_t (*adcsharp_listener)(const adcsharp_event *event);

/* Sends events to a listener. With none (NULL, the default), warnings go to standard error and the rest is dropped. */
adcsharp_status adcsharp_set_listener(adcsharp_handle handle, adcsharp_listener listener, void *user);

/* ---- Several processes ----
 * Ranks share one calculation if each sets the same sizes, integrals and options and then makes the same computing calls
 * in the same order; the library checks this as far as it can. All use rank 0's orbitals and get the same results. Rank
 * 0 alone opens the checkpoint. A rank whose call fails leaves the others waiting in a collective, so end the job then. */

/* Kinds of message. */
enum {
    ADCSHARP_MESSAGE_SUM = 0,      /* replace data on every rank by its sum over all: MPI_Allreduce in place */
    ADCSHARP_MESSAGE_BROADCAST = 1 /* replace data on every rank by the root's, bit for bit: MPI_Bcast */
};

typedef struct adcsharp_message {
    void *user;
    int64_t kind;
    double *data;
    int64_t count; /* from 1 to 2^22 */
    int64_t root;
} adcsharp_message;

/* Returns 0, or anything else to end the running call with ADCSHARP_ERROR_CALLBACK. */
typedef int32_t (*adcsharp_collective)(const adcsharp_message *message);

/* Makes this calculation one of `size` ranks, and sends nothing yet. ranks_on_node share this machine's memory evenly;
 * set "threads" to this rank's share of its processors. A size of 1 (the default) needs no collective. What was computed
 * so far is dropped. */
adcsharp_status adcsharp_set_ranks(adcsharp_handle handle, int64_t rank, int64_t size, int64_t ranks_on_node,
                                   adcsharp_collective collective, void *user);

/* ---- Options ----
 * They may be changed between calls; amplitudes and integrals that still apply are kept.
 *
 *   text    "method"       "adc(2)" (default), "adc(2)-x" or "adc(3)"
 *           "kind"         "ip" (default), "ea" or "ee" (neutral excitations)
 *           "root_search"  "lowest" (default), "main" (mostly one hole or particle) or "pyscf" (PySCF's own iteration)
 *           "certify"      "auto" (default: where it is cheap), "always" or "never": prove that no root was skipped.
 *                          Only "adc(2)" of "ip" and "ea" has a proof, so all else refuses "always"
 *           "precision"    "auto" (default), "double" or "mixed" (large tensors in float32). "auto" is mixed for a large
 *                          job whose tolerances are no tighter than the defaults, but never for the matrix itself
 *           "scratch"      directory for what does not fit in memory; "" (default) is the system's temporary one
 *           "self_energy"  "sigma3" (default), "sigma4" or "sigma4+": the static self-energy of IP- and EA-ADC(3)
 *           "checkpoint"   where progress is saved and resumed from; "" (default) is nowhere
 *   number  "nroots"       1
 *           "irrep"        -1 for any; else only states of this irrep, relative to the reference
 *           "ncvs"         0; if positive, only states with a hole in this many first orbitals
 *           "singlet"      1; 0 for the triplet excitations of a closed shell
 *           "approx_trans_moments"  0 or 1, default 0: drop the most expensive amplitudes from the transition moments
 *           "fno_threshold"  0; if positive, ADC(2)-x and ADC(3) drop the virtual natural orbitals of lower occupation.
 *                          Results stay over all orbitals. Those kept may depend on the options of the search, so
 *                          leave these as they are for moments and densities. The matrix, the ground-state amplitudes
 *                          and Lanczos spectra are refused.
 *           "conv_tol"     1e-8, on the change of each energy
 *           "tol_residual" 1e-5, on the norm of each residual
 *           "max_cycle"    50
 *           "max_space"    12; as in PySCF with "root_search" = "pyscf". Otherwise it can only enlarge the subspace a little
 *           "with_moments" 0 or 1, default 0: adcsharp_solve also gives the results of adcsharp_moments
 *           "singles_only" 0 or 1, default 0: the vectors of adcsharp_solve end with their singles. With that, "ee" by
 *                          "adc(2)" never holds the doubles of a state
 *           "max_memory"   limit on the resident size of the whole process; INFINITY (default) is what the machine allows
 *           "threads"      0 (default) is OMP_NUM_THREADS, else the processors that the process may use, within a
 *                          container's quota. Fewer run if the memory or the BLAS has no room for so many
 *           "estimate_ranks"  0; if positive, adcsharp_estimate is for the busiest of this many ranks, on machines that
 *                          can give each "max_memory" */
adcsharp_status adcsharp_set_text(adcsharp_handle handle, const char *name, const char *value);
adcsharp_status adcsharp_set_number(adcsharp_handle handle, const char *name, double value);

/* ---- Computing ----
 * Each function computes whatever it still lacks. "Orbital" runs over the alpha orbitals, then the beta ones if any. */

/* The length of a state vector. */
adcsharp_status adcsharp_dimension(adcsharp_handle handle, int64_t *dimension);

/* Finds "nroots" states. guesses [guess, configuration] and vectors [root, configuration] are optional. A root that did
 * not converge is no failure: check "converged". Results for adcsharp_get:
 *   [root]  "energies" (rising; E(N-1) - E(N), E(N+1) - E(N) or excitation energies), "converged" (0 or 1), "residuals",
 *           "singles_weights", "spins" (of the electron removed or added: 0 alpha or closed shell, 1 beta),
 *           "fno_corrections" (included in the energies; NaN for a root that could not be corrected)
 *           "fno_errors" (estimates of each energy less its value in all orbitals; NaN for a root that has none)
 *           "irreps" (relative to the reference; -1 if the symmetry that was set was not used)
 *   [1]     "group_order" (the number of irreps in use), "mixed_precision" (0 or 1)
 *   [spin]  "fno_virtuals" (the virtual orbitals kept; one number for a closed shell)
 *   with "with_moments": "amplitudes" [root, orbital] and "factors" [root]
 *   [1]     "certified" (1 if it is proved that no root was skipped, else 0), "cycles", "products" */
adcsharp_status adcsharp_solve(adcsharp_handle handle, const double *guesses, int64_t guesses_length,
                               double *vectors, int64_t vectors_length);

/* Foresees what adcsharp_solve and adcsharp_moments will need, reading no integrals. Results for adcsharp_get:
 *   [1]     "memory" (peak), "least_memory" (the smallest limit that can be kept), "scratch", "operations", "seconds",
 *           and the "messages" that each rank takes part in, with their total size, "traffic" */
adcsharp_status adcsharp_estimate(adcsharp_handle handle);

/* Copies a result of the latest adcsharp_solve or adcsharp_estimate. */
adcsharp_status adcsharp_get(adcsharp_handle handle, const char *name, double *values, int64_t values_length);

/* The second- and third-order ground-state energies; the third is 0 below ADC(3). Cheapest after adcsharp_solve. */
adcsharp_status adcsharp_correlation(adcsharp_handle handle, double *second, double *third);

/* Spectroscopic amplitudes [state, orbital] and factors [state] (up to 2 for a closed shell) of the given states.
 * For "ee" they are transition densities [state, p, q], alpha and then beta within a state, and their squared norms. */
adcsharp_status adcsharp_moments(adcsharp_handle handle, const double *vectors, int64_t vectors_length,
                                 double *amplitudes, int64_t amplitudes_length,
                                 double *factors, int64_t factors_length);

/* For "ee": the oscillator strength [state] from each state's energy and the transition density of adcsharp_moments.
 * dipoles are the integrals [3, basis function, basis function] of x, y and z. Reads no other integrals. */
adcsharp_status adcsharp_oscillator_strengths(adcsharp_handle handle, const double *dipoles, int64_t dipoles_length,
                                              const double *energies, int64_t energies_length,
                                              const double *amplitudes, int64_t amplitudes_length,
                                              double *strengths, int64_t strengths_length);

/* For "ee": the "nroots" CIS vectors [root, single] that PySCF's iteration reaches, which are its guess "cis". */
adcsharp_status adcsharp_cis_guess(adcsharp_handle handle, double *singles, int64_t singles_length);

/* The ADC matrix times each vector. */
adcsharp_status adcsharp_apply(adcsharp_handle handle, const double *vectors, int64_t vectors_length,
                               double *products, int64_t products_length);

/* The metric of PySCF's layout times each vector, so that a plain dot product with a product is the overlap of two
 * states. For an open shell it is the identity. Reads no integrals. */
adcsharp_status adcsharp_apply_metric(adcsharp_handle handle, const double *vectors, int64_t vectors_length,
                                      double *products, int64_t products_length);

/* For each position in a state vector, the orbitals [position, 4] of its configuration, in the order of PySCF's indices
 * and padded with -1. Reads no integrals. */
adcsharp_status adcsharp_configurations(adcsharp_handle handle, const int64_t *positions, int64_t positions_length,
                                        int64_t *orbitals, int64_t orbitals_length);

/* [configuration]: the diagonal of the singles block, then the zeroth-order doubles. */
adcsharp_status adcsharp_diagonal(adcsharp_handle handle, double *diagonal, int64_t diagonal_length);

/* The matrix over all occupied (IP) or all virtual (EA) orbitals of one spin. For "ee" it is [i, a, j, b], and
 * spin is 0 for a closed shell, else 0, 1, 2 for aa, bb, ab. */
adcsharp_status adcsharp_singles_block(adcsharp_handle handle, int64_t spin, double *block, int64_t block_length);

/* Ground-state singles [i, a] of order 1 (zero unless ROHF), 2 or 3. */
adcsharp_status adcsharp_singles(adcsharp_handle handle, int64_t order, int64_t spin,
                                 double *amplitudes, int64_t amplitudes_length);

/* Ground-state doubles [i, j, a, b] of order 1 or 2. block is 0 for a closed shell, else 0, 1, 2 for aa, ab, bb. */
adcsharp_status adcsharp_doubles(adcsharp_handle handle, int64_t order, int64_t block,
                                 double *amplitudes, int64_t amplitudes_length);

/* The correlated ground state's density [p, q]: spin-summed for a closed shell, else alpha, then beta. */
adcsharp_status adcsharp_reference_density(adcsharp_handle handle, double *density, int64_t density_length);

/* For each state, its density in the layout of adcsharp_reference_density. */
adcsharp_status adcsharp_state_densities(adcsharp_handle handle, const double *vectors, int64_t vectors_length,
                                         double *densities, int64_t densities_length);

/* <S^2> of the correlated ground state, and in values [state] that of each normalised vector; there may be none.
 * overlap is [alpha orbital, beta orbital]. Its rows are frozen_alpha occupied orbitals that were left out of
 * adcsharp_set_orbitals, and then those that were set; its columns likewise. A closed shell may give an empty one.
 * doubles_order is 2 for the whole of second order. With 1, ADC(2) is spared the ground state's second-order doubles. */
adcsharp_status adcsharp_spin_squares(adcsharp_handle handle, const double *overlap, int64_t overlap_length,
                                      int64_t frozen_alpha, int64_t frozen_beta, int64_t doubles_order,
                                      const double *vectors, int64_t vectors_length, double *ground,
                                      double *values, int64_t values_length);

/* The most poles that adcsharp_lanczos gives in so many iterations. */
adcsharp_status adcsharp_lanczos_capacity(adcsharp_handle handle, int64_t iterations, int64_t *capacity);

/* Poles that reproduce the first moments of the spectral function, by block Lanczos. Size energies [pole], amplitudes
 * [pole, orbital] and factors [pole] for the capacity; the first *poles are written. */
adcsharp_status adcsharp_lanczos(adcsharp_handle handle, int64_t iterations,
                                 double *energies, int64_t energies_length,
                                 double *amplitudes, int64_t amplitudes_length,
                                 double *factors, int64_t factors_length, int64_t *poles);

/* ---- Timings ---- */

/* The number of steps run since the orbitals and integrals were set. */
adcsharp_status adcsharp_step_count(adcsharp_handle handle, int64_t *count);

/* One step: its name (valid until this thread's next call), wall time, the floating-point operations of its matrix
 * products, and the part of its time spent on one thread. */
adcsharp_status adcsharp_step(adcsharp_handle handle, int64_t index, const char **name,
                              double *seconds, double *operations, double *serial_seconds);

#ifdef __cplusplus
}
#endif

#endif
