/* IP- and EA-ADC(3) for water through the C interface. With the wheel installed, from the top of the repository:
 *
 *     package=$(python -c 'import adcsharp; print(adcsharp.__path__[0])')
 *     cc examples/c/water.c -I"$package/include" -L"$package/_lib" -Wl,-rpath,"$package/_lib" -ladcsharp -o water
 *     ./water examples/demo/water.bin
 */
#include <stdio.h>
#include <stdlib.h>

#include <adcsharp.h>

enum { ROOTS = 3 };

static void require(int condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "error: %s\n", message);
        exit(1);
    }
}

static void check(adcsharp_status status)
{
    require(status == ADCSHARP_OK, adcsharp_last_error());
}

static double *allocate(int64_t length)
{
    double *numbers = calloc((size_t)length, sizeof *numbers);
    require(numbers != NULL, "out of memory");
    return numbers;
}

static double *read_numbers(FILE *file, int64_t length)
{
    double *numbers = allocate(length);
    require(fread(numbers, sizeof *numbers, (size_t)length, file) == (size_t)length, "the input ends early");
    return numbers;
}

static void print_states(adcsharp_handle job, const char *kind, int64_t orbitals)
{
    int64_t dimension;
    check(adcsharp_set_text(job, "kind", kind));
    check(adcsharp_dimension(job, &dimension));

    double energies[ROOTS], converged[ROOTS], factors[ROOTS];
    double *vectors = allocate(ROOTS * dimension), *amplitudes = allocate(ROOTS * orbitals);
    check(adcsharp_solve(job, NULL, 0, vectors, ROOTS * dimension));
    check(adcsharp_get(job, "energies", energies, ROOTS));
    check(adcsharp_get(job, "converged", converged, ROOTS));
    check(adcsharp_moments(job, vectors, ROOTS * dimension, amplitudes, ROOTS * orbitals, factors, ROOTS));
    for (int i = 0; i < ROOTS; i++) {
        printf("%s    %14.10f  %.6f%s\n", kind, energies[i], factors[i], converged[i] ? "" : "  not converged");
    }
    free(vectors);
    free(amplitudes);
}

int main(int argc, char **argv)
{
    require(adcsharp_abi_version() >= ADCSHARP_ABI_VERSION, "the library is older than its header");

    /* The file's layout is described in examples/demo/make_input.py. */
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    require(file != NULL, "give the path of water.bin");
    struct { int64_t version, functions, orbitals, occupied, auxiliary; } size;
    require(fread(&size, sizeof size, 1, file) == 1 && size.version == 1, "this is not an input of version 1");
    int64_t coefficients_length = size.functions * size.orbitals;
    int64_t tensors_length = size.auxiliary * size.functions * (size.functions + 1) / 2;
    double *energies = read_numbers(file, size.orbitals);
    double *coefficients = read_numbers(file, coefficients_length);
    double *tensors = read_numbers(file, tensors_length);
    fclose(file);

    adcsharp_handle job;
    check(adcsharp_create(size.functions, &job));
    check(adcsharp_set_orbitals(job, 0, size.occupied, energies, size.orbitals, coefficients, coefficients_length, NULL, 0));
    check(adcsharp_set_integrals(job, ADCSHARP_FITTED, tensors, tensors_length));
    check(adcsharp_set_text(job, "method", "adc(3)"));
    check(adcsharp_set_number(job, "nroots", ROOTS));

    /* The second call reuses the ground state of the first. */
    puts("kind  energy/Hartree    factor");
    print_states(job, "IP", size.orbitals);
    print_states(job, "EA", size.orbitals);

    check(adcsharp_destroy(job));
    free(tensors); /* Only now: the integrals were lent, not copied. */
    free(coefficients);
    free(energies);
    return 0;
}
