using System.Buffers;
using Adc.Blas;
using Adc.Boundary;
using Adc.Calculations;
using Adc.Exports;
using Adc.Jobs;
using Adc.Runtime;
using Adc.States;

namespace AdcSharp;

/// <summary>Ionisation, attachment and excitation energies by ADC. Separate calls may run in separate threads.</summary>
public static class AdcSolver
{
    /// <summary>Finds the states of a closed-shell (RHF) reference.</summary>
    /// <exception cref="ArgumentException">An array or an option is wrong.</exception>
    /// <exception cref="AdcFailedException">The machine cannot carry out the job.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static AdcResult Solve(
        Orbitals orbitals, TwoElectronIntegrals integrals, AdcOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(orbitals);
        if (!orbitals.FockOv.IsEmpty)
        {
            throw new ArgumentException("FockOv is for ROHF references, whose orbitals are given as alpha and beta.");
        }

        return Run([orbitals], integrals, options ?? new(), cancellationToken);
    }

    /// <summary>Finds the states of an open-shell (UHF or semicanonical ROHF) reference.</summary>
    /// <inheritdoc cref="Solve(Orbitals, TwoElectronIntegrals, AdcOptions?, CancellationToken)" path="/exception"/>
    public static AdcResult Solve(
        Orbitals alpha,
        Orbitals beta,
        TwoElectronIntegrals integrals,
        AdcOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(alpha);
        ArgumentNullException.ThrowIfNull(beta);
        return Run([alpha, beta], integrals, options ?? new(), cancellationToken);
    }

    /// <summary>
    /// Chooses the BLAS of the process: "openblas", "mkl", the path of a shared library, or "" to look for one. Without this
    /// call, the environment variable ADCSHARP_BLAS chooses in the same way.
    /// </summary>
    /// <exception cref="AdcFailedException">It cannot be loaded, or a calculation is running.</exception>
    public static void UseBlas(string choice)
    {
        ArgumentNullException.ThrowIfNull(choice);
        try
        {
            ProcessBlas.Bind(choice);
        }
        catch (AdcException failure)
        {
            throw new AdcFailedException(failure);
        }
    }

    private static AdcResult Run(Orbitals[] spins, TwoElectronIntegrals integrals, AdcOptions options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(integrals);
        cancellation.ThrowIfCancellationRequested();
        Options settings = options.ForEngine() with { WithMoments = true };
        Inputs inputs = Gather(spins);
        using MemoryHandle pin = integrals.Values.Pin();
        inputs.SetIntegrals(integrals.Layout, Argument(pin, integrals.Values.Length, nameof(integrals)));
        inputs.ScanIntegrals(cancellation.ThrowIfCancellationRequested);
        try
        {
            var host = new WriterHost(options.Log, cancellation);
            using var job = new Job(inputs.Reference, inputs.Integrals, host, inputs.Symmetry) { Options = settings };
            return Compute(job, options.SpinOverlap, options.Dipoles);
        }
        catch (AdcException failure)
        {
            throw new AdcFailedException(failure);
        }
        catch (OperationCanceledException stopped)
        {
            // A task counts as cancelled, and not as faulted, only if the exception carries its token.
            throw new OperationCanceledException(stopped.Message, stopped, cancellation);
        }
    }

    private static unsafe AdcResult Compute(Job job, AdcSpinOverlap? spinOverlap, ReadOnlyMemory<double> dipoleIntegrals)
    {
        using MemoryHandle dipolePin = dipoleIntegrals.Pin();
        ArrayArgument dipoles = Argument(dipolePin, dipoleIntegrals.Length, nameof(AdcOptions.Dipoles)).Finite();
        ExcitationResults? excitations = dipoles.Length == 0 ? null : job.Excitations;
        long basisSize = job.User.Reference.BasisSize;
        _ = dipoles.OfLength(excitations is null ? 0 : 3 * basisSize * basisSize, "[3, basis function, basis function]");
        if (spinOverlap is not null && job.Options.SinglesOnly)
        {
            throw new ArgumentException("SpinOverlap needs whole vectors, so it cannot go with SinglesOnly.");
        }

        using MemoryHandle pin = spinOverlap?.Values.Pin() ?? default;
        SpinOverlap? overlap = spinOverlap is null ? null : new(
            Argument(pin, spinOverlap.Values.Length, nameof(AdcOptions.SpinOverlap)).Finite().Host,
            Arguments.Within(spinOverlap.FrozenAlpha, 0, int.MaxValue, nameof(spinOverlap.FrozenAlpha)),
            Arguments.Within(spinOverlap.FrozenBeta, 0, int.MaxValue, nameof(spinOverlap.FrozenBeta)));
        _ = overlap?.Checked(job.User);
        int roots = job.Options.Search.Roots;
        (long size, long dimension) = (job.Layout.Dimension, job.VectorLength);
        if (roots > size || roots * dimension > Array.MaxLength)
        {
            long most = dimension == 0 ? 0 : Math.Min(size, Array.MaxLength / dimension);
            throw new ArgumentException($"Roots can be at most {most} for these orbitals, not {roots}.");
        }

        double[] vectors = new double[roots * dimension];
        Solution found;
        (double[] spinSquares, double? groundSpinSquare) = (new double[roots], null);
        fixed (double* data = vectors, values = spinSquares)
        {
            found = job.Solve(default, new(data, vectors.Length));
            if (overlap is not null)
            {
                Model model = job.Options.Model;
                int doublesOrder = model.ApproximateMoments && model.Method.GroundOrder < 3 ? 1 : 2;
                groundSpinSquare = job.SpinSquares(overlap, doublesOrder, new(data, vectors.Length), new(values, roots));
            }
        }

        double[] strengths = new double[roots];
        fixed (double* e = found.Roots.Select(root => root.Energy).ToArray(), x = found.Amplitudes, f = strengths)
        {
            excitations?.OscillatorStrengths(dipoles.Host, new(e, roots), new(x, found.Amplitudes!.Length), new(f, roots));
        }

        CorrelationEnergy energy = job.Correlation();
        (int length, int moments) = ((int)dimension, (int)job.MomentLength);
        IEnumerable<AdcState> states = found.Roots.Select((root, i) =>
            new AdcState(root, found.Factors![i], found.Amplitudes.AsMemory(i * moments, moments), vectors.AsMemory(i * length, length))
            {
                FnoCorrection = found.Truncation?.Corrections[i] ?? 0,
                FnoError = found.Truncation?.Errors[i] ?? 0,
                OscillatorStrength = excitations is null ? null : strengths[i],
                SpinSquare = overlap is null ? null : spinSquares[i],
            });
        return new(energy.Second + energy.Third, [.. states])
        {
            FnoVirtuals = found.Truncation?.Virtuals ?? [],
            Certified = found.Certified,
            MixedPrecision = found.MixedPrecision,
            GroundSpinSquare = groundSpinSquare,
        };
    }

    /// <summary>Arrays pass through the same checks as those of a C caller.</summary>
    private static Inputs Gather(Orbitals[] spins)
    {
        int orbitals = spins[0].Energies.Length, coefficients = spins[0].Coefficients.Length;
        if (orbitals == 0 || coefficients == 0 || coefficients % orbitals != 0)
        {
            throw new ArgumentException(
                $"Coefficients must be [basis function, orbital], but it has {coefficients} numbers for {orbitals} Energies.");
        }

        var inputs = new Inputs(coefficients / orbitals);
        foreach ((int spin, Orbitals set) in spins.Index())
        {
            using MemoryHandle energies = set.Energies.Pin(), columns = set.Coefficients.Pin(), fock = set.FockOv.Pin();
            inputs.SetOrbitals(
                spin,
                set.Occupied,
                Argument(energies, set.Energies.Length, nameof(set.Energies)),
                Argument(columns, set.Coefficients.Length, nameof(set.Coefficients)),
                Argument(fock, set.FockOv.Length, nameof(set.FockOv)));
            using MemoryHandle irreps = Array.ConvertAll(set.Irreps.ToArray(), irrep => (long)irrep).AsMemory().Pin();
            inputs.SetSymmetry(spin, Argument(irreps, set.Irreps.Length, nameof(set.Irreps)), default);
        }

        return inputs;
    }

    private static unsafe ArrayArgument Argument(MemoryHandle pin, int length, string name) =>
        new(length == 0 ? 0 : (long)pin.Pointer, length, name);
}
