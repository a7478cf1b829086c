using Adc.Boundary;
using Adc.Calculations;
using Adc.Integrals;
using Adc.NaturalOrbitals;
using Adc.Platform;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.Jobs;

/// <summary>Chooses the stage that serves a call: all orbitals, or frozen natural ones. Only one holds tensors at any time.</summary>
internal sealed class Stages : IDisposable
{
    /// <summary>How far, in Hartree, ADC(2) may place a main line above where a higher method has it.</summary>
    private const double Reach = 0.1;

    private readonly WorkingOrbitals orbitals;
    private readonly AoIntegrals integrals;
    private readonly IHost host;
    private Stage? full;
    private TruncatedStage? truncated;

    public Stages(Spaces user, OrbitalSymmetry[]? symmetry, AoIntegrals integrals, IHost host) =>
        (User, this.integrals, this.host, orbitals) = (user, integrals, host, new WorkingOrbitals(user, symmetry, integrals, host, Steps));

    public Spaces User { get; }

    public List<StepReport> Steps { get; } = [];

    /// <summary>The natural orbitals at hand, if any.</summary>
    public Selection? Selection => truncated?.Selection;

    /// <summary>Refuses, by its name, something that natural orbitals cannot give.</summary>
    public static void RequireFull(Options options, string subject)
    {
        if (options.Truncates)
        {
            throw new ArgumentException($"{subject} is not available with frozen natural orbitals: turn fno_threshold off.");
        }
    }

    /// <summary>The stage in all orbitals, for something that natural orbitals cannot give.</summary>
    public Stage Full(Options options, string subject)
    {
        RequireFull(options, subject);
        return Full(options);
    }

    /// <summary>The stage for the matrix itself. A user's own solver may ask for any tolerance, so floats need the user's word.</summary>
    public Stage OfMatrix(Options options) =>
        Full(options.Precision == Precision.Auto ? options with { Precision = Precision.Double } : options, "The ADC matrix");

    /// <summary>The stage that the states of these options lie in.</summary>
    public Stage OfStates(Options options)
    {
        if (options.Truncates && truncated?.Serves(options) != true)
        {
            // Only a whole solve shows how many states shape the orbitals.
            _ = Solve(options with { WithMoments = false }, null, default(HostArray).Rows("vectors", 0));
        }

        return options.Truncates ? truncated!.Stage : Full(options);
    }

    /// <summary>In natural orbitals, those of the options' states if they are at hand, and else those of the ground state alone.</summary>
    public Stage OfGround(Options options) =>
        !options.Truncates ? Full(options) : (truncated?.ServesGround(options) == true ? truncated : Truncate(options, 0)).Stage;

    public Solution Solve(Options options, Tensor? guesses, Tensor vectors)
    {
        if (!options.Truncates)
        {
            if (options.FnoThreshold > 0)
            {
                host.Log(LogLevel.Note, "Natural orbitals: ADC(2) keeps all orbitals, since its correction would undo the truncation");
            }

            var solving = new Solving(Full(options), options, integrals, host);
            using IDisposable call = solving.Open(vectors.Length);
            return solving.Deliver(solving.Find(guesses), vectors);
        }

        long states = Survey.StateCount(options.Search);
        TruncatedStage stage = truncated?.Serves(options) == true ? truncated : Truncate(options, states);
        (Solution solution, Line[] lines) = stage.Solve(options, guesses, vectors);
        Line[] known = stage.Selection.Lines;
        long more = Survey.Of(full!.Map.Working, options, 3 * states).Search.Roots;
        bool MayLieAbove(Line root, double correction) => root.IsMain && double.IsNaN(correction) && root.Energy + Reach > known[^1].Energy;
        if (known.Length < more && lines.Zip(solution.Truncation!.Corrections, MayLieAbove).Contains(true))
        {
            host.Log(
                LogLevel.Note,
                $"Natural orbitals: a root has no partner among the lowest {known.Length} states of ADC(2); starting again with {more}");
            (solution, lines) = Truncate(options, 3 * states).Solve(options, guesses, vectors);
        }

        TruncationReport.Corrections(host, solution, lines);
        return solution;
    }

    /// <summary>In natural orbitals, five searches run in turn. Until the orbitals have been chosen, their number is a guess.</summary>
    /// <param name="outputLength">The numbers in the user's vectors.</param>
    public Estimate Estimate(Options options, long outputLength)
    {
        long held = (truncated?.Stage ?? full)?.Store.Resident ?? 0;
        long foreign = Math.Max(Machine.Current.ResidentMemory() - held, 0) + (outputLength * sizeof(double));
        Estimate Of(Spaces spaces, Options each) => new CostEstimate(spaces, integrals, host, foreign, IsMixed(options)).Of(each);
        Spaces whole = orbitals.Likely(options).Working;
        if (!options.Truncates)
        {
            return Of(whole, options);
        }

        long states = Survey.StateCount(options.Search);
        Spaces small =
            truncated?.Serves(options) == true ? truncated.Stage.Map.Working : Survey.Likely(whole, options, options.FnoThreshold);
        Spaces smaller = Survey.Likely(small, options, ErrorEstimate.Coarsening * options.FnoThreshold);
        Estimate[] Within(Spaces kept) =>
        [
            Of(kept, options with { Search = options.Search with { Roots = Survey.Of(kept, options, options.Search.Roots).Search.Roots } }),
            Of(kept, Survey.Of(kept, options, states)),
        ];
        Estimate[] searches = [Of(whole, Survey.Of(whole, options, states)), .. Within(smaller), .. Within(small)];
        return searches.Aggregate((first, second) => first.FollowedBy(second));
    }

    public void Dispose()
    {
        truncated?.Stage.Dispose();
        full?.Dispose();
    }

    private Stage Full(Options options)
    {
        (OrbitalMap map, bool mixed) = (orbitals.For(options), IsMixed(options));
        truncated?.Stage.Dispose();
        truncated = null;
        if (full?.Chosen != map || full.MixedPrecision != mixed)
        {
            full?.Dispose();
            full = new Stage(map, mixed, integrals, host, Steps);
            int irreps = map.Working.Irreps.Length;
            string group = irreps > 1 ? $"{irreps} irreps" : "no symmetry";
            host.Log(LogLevel.Info, $"Working in {(mixed ? "mixed" : "double")} precision, with {group}");
        }

        return full;
    }

    /// <summary>Left to itself, a job that has begun in double precision keeps what it has computed.</summary>
    private bool IsMixed(Options options) =>
        PrecisionChoice.IsMixed(options, User)
            && !(options.Precision == Precision.Auto && full is { MixedPrecision: false, Store.Resident: > 0 });

    private TruncatedStage Truncate(Options options, long states) =>
        truncated = TruncatedStage.Choose(Full(options), options, states, integrals, host, Steps);
}
