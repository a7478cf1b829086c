using System.IO.Hashing;
using System.Runtime.InteropServices;
using Adc.Boundary;
using Adc.Calculations;
using Adc.Integrals;
using Adc.NaturalOrbitals;
using Adc.Runtime;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.Jobs;

/// <summary>A stage in frozen natural orbitals, with the results of the full space that correct its roots.</summary>
/// <param name="stage">The calculation in the kept orbitals.</param>
/// <param name="coarse">One in fewer orbitals, for the error estimate; null if there is none.</param>
/// <param name="selection">What is kept of the full space, with its states and static term in the user's orbitals.</param>
/// <param name="shapedBy">The options whose states shaped the orbitals.</param>
/// <param name="integrals">The integrals over basis functions.</param>
/// <param name="host">Receives the log.</param>
internal sealed class TruncatedStage(Stage stage, Stage? coarse, Selection selection, Options shapedBy, AoIntegrals integrals, IHost host)
{
    private ErrorEstimate? estimate;

    public Stage Stage { get; } = stage;

    public Selection Selection { get; } = selection;

    private bool DropsNothing => Selection.Spins.All(spin => spin.Count == spin.Virtual);

    /// <summary>Chooses the orbitals from so many ADC(2) states of the full stage, or from none, and frees that stage.</summary>
    public static TruncatedStage Choose(Stage full, Options options, long states, AoIntegrals integrals, IHost host, List<StepReport> steps)
    {
        Selection selection = Survey.Select(full, options, states, integrals, host);
        Stage In(KeptOrbitals[] spins)
        {
            Spaces whole = full.Map.Working;
            var kept = new Spaces(whole.Reference with { Spins = [.. spins.Select((spin, s) => spin.Apply(whole, s))] });
            OrbitalMap map = full.Map.Then(kept, [.. spins.Select((spin, s) => spin.OfAll(whole.O(s)).ToArray())]);
            double[] energies = [.. spins.SelectMany(spin => spin.Energies)];
            string suffix = $".fno-{XxHash32.HashToUInt32(MemoryMarshal.AsBytes<double>(energies)):x8}";
            return new Stage(map, full.MixedPrecision, integrals, host, steps, suffix) { HasUsersIrreps = full.HasUsersIrreps };
        }

        TruncatedStage chosen;
        using (full.Enter(options.Resources))
        {
            Sector[] sectors = PyscfLayout.Of(full.Map.User, options.Model).Sectors;
            Line InUsersOrbitals(Line line) => line with { Singles = full.Map.ToUser(line.Singles, sectors[line.Spin].SinglesParts) };
            selection = selection with
            {
                Lines = [.. selection.Lines.Select(InUsersOrbitals)],
                Static = selection.Static?.ToUser(full.Map, options.Model),
            };
            bool differs = selection.Coarse.Zip(selection.Spins).Any(pair => pair.First.Count < pair.Second.Count);
            chosen = new TruncatedStage(In(selection.Spins), differs ? In(selection.Coarse) : null, selection, options, integrals, host);
        }

        full.Dispose();
        TruncationReport.Orbitals(host, selection, options.FnoThreshold);
        return chosen;
    }

    /// <summary>Whether the orbitals were shaped by the states of these options.</summary>
    public bool Serves(Options options) =>
        Selection.Lines.Length > 0
        && (shapedBy.Search, shapedBy.FnoThreshold, shapedBy.Precision) == (options.Search, options.FnoThreshold, options.Precision)
        && shapedBy.Model with { ApproximateMoments = options.Model.ApproximateMoments } == options.Model;

    public bool ServesGround(Options options) =>
        Serves(options)
            || (Selection.Lines.Length == 0 && (shapedBy.FnoThreshold, shapedBy.Precision) == (options.FnoThreshold, options.Precision));

    /// <summary>The roots with their corrections, in rising order of the corrected energy.</summary>
    public (Solution Solution, Line[] Lines) Solve(Options options, Tensor? guesses, Tensor vectors)
    {
        int wanted = options.Search.Roots, states = Survey.Of(Stage.Map.Working, options, wanted).Search.Roots;
        if (states < wanted)
        {
            throw new ArgumentException(
                $"nroots is {wanted}, but the orbitals that fno_threshold keeps have only {states} such states. Lower either of them.");
        }

        // The coarse stage goes first, so that it is freed before this one holds any tensor.
        estimate ??= coarse is null || DropsNothing ? null : Measure(coarse, options);
        var solving = new Solving(Stage, options with { Search = options.Search with { Reach = Outsiders.Reach } }, integrals, host);
        using IDisposable call = solving.Open(vectors.Length);
        FoundRoots found = solving.Find(guesses);
        (Line[] lines, Line[] neighbours) = (Lines(Stage, options.Model, found.Pairs), Lines(Stage, options.Model, found.Neighbours));
        Array.ForEach(found.Neighbours, pair => pair.Vector.Dispose());

        // ADC(2) comes second, because its ground state is then at hand.
        Func<Line, double> correction = Correction(Stage, options.Model, Survey.Of(Stage.Map.Working, options, Selection.Lines.Length));
        double[] corrections = [.. lines.Select(correction)];
        double Error(Line line, double shift) =>
            DropsNothing ? 0 : estimate?.Of(line with { Energy = line.Energy + shift }, Loss(Stage)) ?? double.NaN;
        Eigenpair[] pairs =
            [.. found.Pairs.Zip(corrections, (pair, shift) => pair with { Value = pair.Value + (double.IsNaN(shift) ? 0 : shift) })];
        int[] order = [.. Enumerable.Range(0, pairs.Length).OrderBy(n => pairs[n].Value)];
        T[] Sorted<T>(T[] items) => [.. order.Select(n => items[n])];
        int[] virtuals = [.. Selection.Spins.Select(spin => spin.Count)];
        var truncation = new Truncation(virtuals, Sorted(corrections), Sorted([.. lines.Zip(corrections, Error)]))
        {
            Outsider = Outsiders.Lowest(neighbours, correction, corrections, pairs[order[^1]].Value),
        };

        // What is proved in the kept orbitals says nothing of the dropped ones.
        found = found with { Pairs = Sorted(pairs), Certified = false };
        return (solving.Deliver(found, vectors) with { Truncation = truncation }, Sorted(lines));
    }

    private static Line[] Lines(Stage within, Model model, Eigenpair[] pairs)
    {
        (Sector[] sectors, var crossing) = (within.Calculation.Sectors(model), new VectorCrossing(within.Map, model));
        return [.. pairs.Select(pair => new Line(pair.Value, sectors[pair.Matrix].Spin, pair.Converged, crossing.Singles(pair)))];
    }

    /// <summary>Finds and corrects the roots in the fewer orbitals, with one more in case their order differs, and frees them.</summary>
    private ErrorEstimate Measure(Stage fewer, Options options)
    {
        // The error of an energy is of second order in the residual, and an estimate needs few digits.
        Options Loose(long states)
        {
            Options survey = Survey.Of(fewer.Map.Working, options, states);
            (double energy, double residual) = (survey.Search.EnergyTolerance, survey.Search.ResidualTolerance);
            return survey with
            {
                Search = survey.Search with { EnergyTolerance = 1000 * energy, ResidualTolerance = 100 * residual, Certify = false },
            };
        }

        Options roots = Loose(options.Search.Roots + 1L) with { Model = options.Model };
        if (roots.Search.Roots == 0)
        {
            return new ErrorEstimate([], 0);
        }

        using (fewer)
        {
            var solving = new Solving(fewer, roots, integrals, host);
            using IDisposable call = solving.Open();
            Line[] lines = Lines(fewer, options.Model, solving.Find(stepName: "Davidson, error estimate", warn: false).Pairs);
            Func<Line, double> correction = Correction(fewer, options.Model, Loose(Selection.Lines.Length));
            return new ErrorEstimate([.. lines.Select(line => line with { Energy = line.Energy + correction(line) })], Loss(fewer));
        }
    }

    /// <summary>Gives a root what the dropped orbitals add to ADC(2) and to the static term; NaN if it has no clear partner.</summary>
    private Func<Line, double> Correction(Stage within, Model model, Options survey)
    {
        using IDisposable scope = Workspace.Scope();
        Eigenpair[] partners = new Solving(within, survey, integrals, host).Find(stepName: Survey.StepName, warn: false).Pairs;
        var matching = new Matching(Selection.Lines, Lines(within, survey.Model, partners));
        return Selection.Static is StaticTerm whole && StaticTerm.Of(within.Calculation.Ground, model)?.ToUser(within.Map, model) is { } own
            ? line => matching.Correction(line) + whole.Expectation(line) - own.Expectation(line)
            : matching.Correction;
    }

    /// <summary>How much of the MP2 energy the orbitals of a stage miss.</summary>
    private double Loss(Stage within) => Math.Max(within.Calculation.Ground.SecondOrderEnergy - Selection.SecondOrderEnergy, 0);
}
