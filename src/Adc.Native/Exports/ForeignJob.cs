using Adc.Boundary;
using Adc.Calculations;
using Adc.GroundState;
using Adc.Integrals;
using Adc.Jobs;
using Adc.Ranks;
using Adc.Runtime;
using Adc.Solvers;
using Adc.Tensors;

namespace Adc.Exports;

/// <summary>What a handle names: inputs and options as they arrive, the job made from them, and named results.</summary>
internal sealed class ForeignJob(long basisSize) : IDisposable
{
    private const string StateShape = "[state, configuration]";

    private readonly Inputs inputs = new(basisSize);
    private Dictionary<string, double[]> solution = [];
    private Dictionary<string, double[]> estimate = [];
    private Job? job;
    private HostRanks? ranks;

    /// <summary>The first rank's orbitals, once all ranks have been found to have one problem.</summary>
    private (Reference Orbitals, OrbitalSymmetry[]? Symmetry)? agreed;

    public Options Options { get; set; } = new();

    public ListenerHost Host { get; } = new();

    public IReadOnlyList<StepReport> Steps => job?.Steps ?? [];

    public long Dimension => Planner.Layout.Dimension;

    /// <summary>The job, for questions that read no integrals.</summary>
    public Job Planner
    {
        get
        {
            job ??= new Job(
                agreed?.Orbitals ?? inputs.Reference, inputs.Integrals, Host, agreed is null ? inputs.Symmetry : agreed.Value.Symmetry);
            job.Options = Options with { Resources = ranks?.Limit(Options.Resources) ?? Options.Resources };
            return job;
        }
    }

    /// <summary>The job, with its integrals known to be finite, and to be those of every other rank.</summary>
    public Job Worker
    {
        get
        {
            _ = Planner;
            inputs.ScanIntegrals(Host.ThrowIfStopping);
            ranks?.RequireSame(Options, Steers.EveryCall);
            if (ranks is not null && AllRanks.Values(ranks, agreed is null ? 1 : 0).Contains(1))
            {
                agreed = null;
                Dispose();
                Reference orbitals = ranks.Agree(inputs.Reference, inputs.Integrals, Host, Options.Resources);
                agreed = (orbitals, OrbitalSymmetry.OfFirstRank(ranks, inputs.Symmetry, orbitals));
            }

            return Planner;
        }
    }

    /// <summary>Drops what was computed, unless the change is refused.</summary>
    public void Change(Action<Inputs> change)
    {
        change(inputs);
        (solution, estimate, agreed) = ([], [], null);
        Dispose();
    }

    public void Join(HostRanks? others) => Change(_ => ranks = others);

    public void Solve(ArrayArgument guesses, ArrayArgument vectors)
    {
        solution = [];
        long dimension = Dimension;
        guesses.Rows(dimension, "[guess, configuration]");
        if (vectors.Length > 0)
        {
            vectors.OfLength(Times(Options.Search.Roots, Planner.VectorLength), "[root, configuration]");
        }

        Arguments.Disjoint(guesses, vectors);
        ranks?.RequireSame(Options, Steers.Solve);
        Solution found = Worker.Solve(Input(guesses), vectors.Host);
        solution = new()
        {
            ["energies"] = Each(root => root.Energy),
            ["converged"] = Each(root => root.Converged ? 1 : 0),
            ["residuals"] = Each(root => root.Residual),
            ["singles_weights"] = Each(root => root.SinglesWeight),
            ["spins"] = Each(root => root.Spin),
            ["irreps"] = Each(root => root.Irrep),
            ["group_order"] = [found.GroupOrder],
            ["mixed_precision"] = [found.MixedPrecision ? 1 : 0],
            ["certified"] = [found.Certified ? 1 : 0],
            ["cycles"] = [found.Cycles],
            ["products"] = [found.Products],
            ["fno_corrections"] = found.Truncation?.Corrections ?? Each(_ => 0),
            ["fno_errors"] = found.Truncation?.Errors ?? Each(_ => 0),
            ["fno_virtuals"] = [.. found.Truncation?.Virtuals ?? inputs.Reference.Spins.Select(spin => spin.Virtual)],
        };
        if (found is { Amplitudes: double[] amplitudes, Factors: double[] factors })
        {
            (solution["amplitudes"], solution["factors"]) = (amplitudes, factors);
        }

        double[] Each(Converter<Root, double> value) => Array.ConvertAll(found.Roots, value);
    }

    public void Estimate()
    {
        estimate = [];
        int size = Options.EstimateRanks;

        // The first rank has the widest bands of the ladder, and the last the most occupied orbitals.
        Estimate[] each = size == 0 ? [Planner.Estimate()] : [.. new[] { 0, size - 1 }.Distinct().Select(rank =>
        {
            using var planned = new Job(inputs.Reference, inputs.Integrals, Host, inputs.Symmetry);
            planned.Options = Options with { Resources = Options.Resources with { Ranks = new CountingRanks(rank, size, planned: true) } };
            return planned.Estimate();
        })];
        estimate = new()
        {
            ["memory"] = [each.Max(needs => needs.Memory) / Options.Megabyte],
            ["least_memory"] = [each.Max(needs => needs.LeastMemory) / Options.Megabyte],
            ["scratch"] = [each.Max(needs => needs.Scratch) / Options.Megabyte],
            ["operations"] = [each.Max(needs => needs.Operations)],
            ["seconds"] = [each.Max(needs => needs.Seconds)],
            ["messages"] = [each.Max(needs => needs.Messages)],
            ["traffic"] = [each.Max(needs => needs.Traffic) / Options.Megabyte],
        };
    }

    public void Get(string name, ArrayArgument values)
    {
        double[] result = solution.GetValueOrDefault(name) ?? estimate.GetValueOrDefault(name) ?? throw new ArgumentException(
            $"There is no result named \"{name}\". Results come from a successful adcsharp_solve or adcsharp_estimate; "
            + $"at present there are: [{string.Join(", ", solution.Keys.Concat(estimate.Keys))}].");
        result.CopyTo(values.OfLength(result.Length, $"the size of \"{name}\"").Span<double>());
    }

    public void Moments(ArrayArgument vectors, ArrayArgument amplitudes, ArrayArgument factors)
    {
        long states = vectors.Rows(Dimension, StateShape);
        amplitudes.OfLength(Times(states, Planner.MomentLength), "[state, orbital]");
        Arguments.Disjoint(vectors, amplitudes, factors.OfLength(states, "[state]"));
        Worker.Moments(Input(vectors), amplitudes.Host, factors.Host);
    }

    public void Apply(ArrayArgument vectors, ArrayArgument products)
    {
        vectors.Rows(Dimension, StateShape);
        Arguments.Disjoint(vectors, products.OfLength(vectors.Length, StateShape));
        Worker.Apply(Input(vectors), products.Host);
    }

    public void ApplyMetric(ArrayArgument vectors, ArrayArgument products)
    {
        vectors.Rows(Dimension, StateShape);
        Arguments.Disjoint(vectors, products.OfLength(vectors.Length, StateShape));
        Planner.ApplyMetric(vectors.Finite().Host, products.Host);
    }

    public void Configurations(ArrayArgument positions, ArrayArgument orbitals)
    {
        const int width = PyscfLayout.OrbitalsPerConfiguration;
        PyscfLayout layout = Planner.Layout;
        Arguments.Disjoint(positions, orbitals.OfLength(Times(positions.Length, width), "[position, 4]"));
        Span<long> wanted = positions.Span<long>(), output = orbitals.Span<long>();
        long dimension = layout.Dimension;
        output.Fill(-1);
        for (int k = 0; k < wanted.Length; k++)
        {
            long position = wanted[k] >= 0 && wanted[k] < dimension
                ? wanted[k]
                : throw new ArgumentException($"positions must be from 0 to {dimension - 1}, not {wanted[k]}.");
            layout.Orbitals(position).CopyTo(output[(k * width)..]);
        }
    }

    public void ReferenceDensity(ArrayArgument density) => Worker.ReferenceDensity(density.OfLength(inputs.DensityLength, "[p, q]").Host);

    public void StateDensities(ArrayArgument vectors, ArrayArgument densities)
    {
        long states = vectors.Rows(Dimension, StateShape);
        Arguments.Disjoint(vectors, densities.OfLength(Times(states, inputs.DensityLength), "[state, p, q]"));
        Worker.StateDensities(Input(vectors), densities.Host);
    }

    public double SpinSquares(
        ArrayArgument overlap, int frozenAlpha, int frozenBeta, int doublesOrder, ArrayArgument vectors, ArrayArgument values)
    {
        Arguments.Disjoint(overlap, vectors, values.OfLength(vectors.Rows(Dimension, StateShape), "[state]"));
        return Worker.SpinSquares(new(Input(overlap), frozenAlpha, frozenBeta), doublesOrder, Input(vectors), values.Host);
    }

    public void OscillatorStrengths(ArrayArgument dipoles, ArrayArgument energies, ArrayArgument amplitudes, ArrayArgument strengths)
    {
        ExcitationResults results = Planner.Excitations;
        dipoles.OfLength(Times(3 * basisSize, basisSize), "[3, basis function, basis function]");
        amplitudes.OfLength(Times(energies.Length, Planner.MomentLength), "[state, p, q]");
        Arguments.Disjoint(dipoles, energies, amplitudes, strengths.OfLength(energies.Length, "[state]"));
        results.OscillatorStrengths(dipoles.Finite().Host, energies.Finite().Host, amplitudes.Finite().Host, strengths.Host);
    }

    public long LanczosCapacity(int iterations) => Planner.LanczosCapacity(iterations);

    public long Lanczos(int iterations, ArrayArgument energies, ArrayArgument amplitudes, ArrayArgument factors)
    {
        long poles = LanczosCapacity(iterations);
        amplitudes.OfLength(Times(poles, Planner.MomentLength), "[pole, orbital]");
        Arguments.Disjoint(energies.OfLength(poles, "[pole]"), amplitudes, factors.OfLength(poles, "[pole]"));
        return Worker.Lanczos(iterations, energies.Host, amplitudes.Host, factors.Host);
    }

    public void Dispose()
    {
        Job? old = job;
        job = null;
        old?.Dispose();
    }

    /// <summary>Saturates, so that an overflow cannot match a length by chance.</summary>
    private static long Times(long rows, long columns) => long.CreateSaturating(Math.BigMul(rows, columns));

    /// <summary>An array that is finite, and the same on every rank.</summary>
    private HostArray Input(ArrayArgument array)
    {
        array.Finite();
        if (ranks is not null)
        {
            RankAgreement.RequireSame(ranks, array.Host, array.Name);
        }

        return array.Host;
    }
}
