using Adc.Calculations;
using Adc.NaturalOrbitals;
using Adc.Runtime;
using Adc.States;

namespace Adc.Exports;

/// <summary>What a handle names: inputs and options as they arrive, the calculation made from them, and named results.</summary>
internal sealed class Job(long basisSize) : IDisposable
{
    private const string StateShape = "[state, configuration]";

    private readonly Inputs inputs = new(basisSize);
    private Dictionary<string, double[]> solution = [];
    private Dictionary<string, double[]> estimate = [];
    private Driver? calculation;

    public Options Options { get; } = new();

    public ListenerHost Host { get; } = new();

    public Model Model => Options.Model;

    public IReadOnlyList<StepReport> Steps => calculation?.Steps ?? [];

    public long Dimension => Planner.Dimension(Model);

    /// <summary>The calculation, for questions that read no integrals.</summary>
    public Driver Planner
    {
        get
        {
            calculation ??= new Driver(inputs.Reference, inputs.Integrals, Host, Options.Resources);
            if (calculation.Resources != Options.Resources)
            {
                calculation.Resources = Options.Resources;
            }

            return calculation;
        }
    }

    /// <summary>The calculation, with its integrals known to be finite.</summary>
    public Driver Worker
    {
        get
        {
            Driver ready = Planner;
            inputs.ScanIntegrals(Host.ThrowIfStopping);
            return ready;
        }
    }

    /// <summary>The calculation in the full space, for what frozen natural orbitals cannot give.</summary>
    public Calculation Untruncated(string subject) => Worker.Untruncated(Options.Request, subject);

    /// <summary>Drops what was computed, unless the change is refused.</summary>
    public void Change(Action<Inputs> change)
    {
        change(inputs);
        (solution, estimate) = ([], []);
        Dispose();
    }

    public void Solve(ArrayArgument guesses, ArrayArgument vectors)
    {
        solution = [];
        long dimension = Dimension;
        guesses.Rows(dimension, "[guess, configuration]");
        if (vectors.Length > 0)
        {
            vectors.OfLength(Times(Options.Search.Roots, dimension), "[root, configuration]");
        }

        Arguments.Disjoint(guesses, vectors);
        Solution found = Worker.Solve(Options.Request, guesses.Finite().Host, vectors.Host);
        solution = new()
        {
            ["energies"] = Each(root => root.Energy),
            ["converged"] = Each(root => root.Converged ? 1 : 0),
            ["residuals"] = Each(root => root.Residual),
            ["singles_weights"] = Each(root => root.SinglesWeight),
            ["spins"] = Each(root => root.Spin),
            ["cycles"] = [found.Cycles],
            ["products"] = [found.Products],
            ["fno_corrections"] = found.Truncation?.Corrections ?? Each(_ => 0),
            ["fno_virtuals"] = [.. found.Truncation?.Virtuals ?? inputs.Reference.Spins.Select(spin => spin.Virtual)],
        };

        double[] Each(Converter<Root, double> value) => Array.ConvertAll(found.Roots, value);
    }

    public void Estimate()
    {
        estimate = [];
        Estimate needs = Planner.Estimate(Options.Request);
        estimate = new()
        {
            ["memory"] = [needs.Memory / Options.Megabyte],
            ["least_memory"] = [needs.LeastMemory / Options.Megabyte],
            ["scratch"] = [needs.Scratch / Options.Megabyte],
            ["operations"] = [needs.Operations],
            ["seconds"] = [needs.Seconds],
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
        amplitudes.OfLength(Times(states, inputs.OrbitalCount), "[state, orbital]");
        Arguments.Disjoint(vectors, amplitudes, factors.OfLength(states, "[state]"));
        Worker.Moments(Options.Request, vectors.Finite().Host, amplitudes.Host, factors.Host);
    }

    public void Apply(ArrayArgument vectors, ArrayArgument products)
    {
        vectors.Rows(Dimension, StateShape);
        Arguments.Disjoint(vectors, products.OfLength(vectors.Length, StateShape));
        Untruncated("The ADC matrix").Apply(Model, vectors.Finite().Host, products.Host);
    }

    public void ReferenceDensity(ArrayArgument density) => Worker.ReferenceDensity(Options.Request, density.OfLength(inputs.DensityLength, "[p, q]").Host);

    public void StateDensities(ArrayArgument vectors, ArrayArgument densities)
    {
        long states = vectors.Rows(Dimension, StateShape);
        Arguments.Disjoint(vectors, densities.OfLength(Times(states, inputs.DensityLength), "[state, p, q]"));
        Worker.StateDensities(Options.Request, vectors.Finite().Host, densities.Host);
    }

    public long LanczosCapacity(int iterations) => Planner.Untruncated(Options.Request, "A Lanczos spectrum").LanczosCapacity(Model, iterations);

    public long Lanczos(int iterations, ArrayArgument energies, ArrayArgument amplitudes, ArrayArgument factors)
    {
        long poles = LanczosCapacity(iterations);
        amplitudes.OfLength(Times(poles, inputs.OrbitalCount), "[pole, orbital]");
        Arguments.Disjoint(energies.OfLength(poles, "[pole]"), amplitudes, factors.OfLength(poles, "[pole]"));
        return Untruncated("A Lanczos spectrum").Lanczos(Model, iterations, energies.Host, amplitudes.Host, factors.Host);
    }

    public void Dispose()
    {
        Driver? old = calculation;
        calculation = null;
        old?.Dispose();
    }

    /// <summary>Saturates, so that an overflow cannot match a length by chance.</summary>
    private static long Times(long rows, long columns) => long.CreateSaturating(Math.BigMul(rows, columns));
}
