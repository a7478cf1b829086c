using System.Globalization;
using Adc.Calculations;
using Adc.GroundState;
using Adc.Integrals;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.NaturalOrbitals;

/// <summary>All that is kept of the calculation in the full space. It holds no tensors.</summary>
/// <param name="SecondOrderEnergy">The MP2 correlation energy.</param>
/// <param name="Spins">The orbitals to keep.</param>
/// <param name="Lines">The lowest ADC(2) states.</param>
internal sealed record Selection(double SecondOrderEnergy, KeptOrbitals[] Spins, Line[] Lines)
{
    /// <summary>The search for some number of ADC(2) states, or for as many as there are.</summary>
    public static Search SurveySearch(Spaces spaces, Model model, Search search, long states)
    {
        var layout = new VectorLayout(spaces, model);
        bool main = search.Kind == RootSearch.Main;
        var standard = new Search((int)Math.Min(states, main ? layout.Sectors.Sum(sector => sector.HeadSize) : layout.Dimension));

        // A loose vector would break the symmetry of the orbitals.
        return standard with
        {
            Kind = main ? RootSearch.Main : RootSearch.Lowest,
            EnergyTolerance = Math.Min(search.EnergyTolerance, standard.EnergyTolerance),
            ResidualTolerance = Math.Min(search.ResidualTolerance, standard.ResidualTolerance),
            MaxCycles = Math.Max(search.MaxCycles, standard.MaxCycles),
        };
    }

    /// <summary>
    /// Runs ADC(2) for at least so many states, or none, and chooses the orbitals. The result goes into the checkpoint,
    /// since a resumed job needs the very same orbitals, and a second run could differ in signs and last digits.
    /// </summary>
    public static Selection Make(Calculation full, Model model, Search search, long states, double threshold)
    {
        model = new Model(Method.Adc2, model.Process, model.CoreOrbitals);
        string key = string.Create(
            CultureInfo.InvariantCulture,
            $"natural orbitals (format 1) above {threshold:R}, {(model.Process == Process.Ionisation ? "ip" : "ea")}, ncvs {model.CoreOrbitals}, "
            + $"{(search.Kind == RootSearch.Main ? "main" : "lowest")} {search.Roots} of {states}");
        Selection? selection = full.WithCheckpoint(model, () => Restore(key));
        for (; selection is null; states *= 2)
        {
            Search survey = SurveySearch(full.Spaces, model, search, states);
            selection = full.Survey(model, survey, (ground, pairs) =>
                Targets(pairs, search.Roots, complete: survey.Roots < states) is { } targets ? Choose(ground, model, pairs, targets, threshold).Save(key) : null);
        }

        Space main = model.Process == Process.Ionisation ? Space.Occupied : Space.Virtual;
        return new Selection(
            selection.SecondOrderEnergy,
            [.. selection.Spins.Select((kept, s) => kept with { Expansion = full.ToCaller(kept.Expansion, kept.Count, Space.Virtual, s) })],
            [.. selection.Lines.Select(line => line with { Singles = full.ToCaller(line.Singles, 1, main, line.Spin) })]);
    }

    public static Line[] LinesOf(Spaces spaces, Model model, Eigenpair[] pairs) =>
        [.. pairs.Select(pair => Line.Of(pair.Value, pair.Matrix, pair.Converged, new Configurations(spaces, model, pair.Matrix).Heads(pair.Vector)))];

    /// <summary>
    /// The states whose densities count. The highest level may have members that were not found, and half of a level would
    /// break the symmetry, so it is left out. Null if that leaves fewer states than roots.
    /// </summary>
    private static Eigenpair[]? Targets(Eigenpair[] pairs, int roots, bool complete)
    {
        if (pairs.Length == 0)
        {
            return [];
        }

        int count = complete ? pairs.Length : pairs.Length - 1;
        while (!complete && count > 0 && pairs[count].Value - pairs[count - 1].Value < Line.Degenerate)
        {
            count--;
        }

        return count >= roots ? pairs[..count] : null;
    }

    private static Selection Choose(Ground ground, Model model, Eigenpair[] pairs, Eigenpair[] targets, double threshold)
    {
        using IDisposable step = Workspace.Step("natural orbitals");
        Spaces spaces = ground.Spaces;
        Tensor[] densities = VirtualDensity.OfGround(ground);
        VirtualDensity.AddVacancies(densities, spaces);

        // The ground state has no use for the orbitals of an attached electron, nor for those that relax around a hole.
        // Each attached electron needs its own, while holes share theirs, so that their mean is enough.
        double weight = model.Process == Process.Attachment ? 1 : 1.0 / targets.Length;
        Array.ForEach(targets, pair => VirtualDensity.AddState(densities, weight, new Configurations(spaces, model, pair.Matrix), pair.Vector));
        KeptOrbitals[] kept = [.. spaces.Spins.Select(s => KeptOrbitals.Choose(spaces, s, densities[s], threshold))];
        return new Selection(ground.SecondOrderEnergy, kept, LinesOf(spaces, model, pairs));
    }

    /// <summary>The record is a list of numbers, with each array's length before it; its position is its own length.</summary>
    private Selection Save(string key)
    {
        if (Workspace.Current.Journal is { } journal)
        {
            static double[] Counted(double[] array) => [array.Length, .. array];
            double[] record =
            [
                SecondOrderEnergy,
                Spins.Length, .. Spins.SelectMany<KeptOrbitals, double>(spin => [spin.Virtual, .. Counted(spin.Energies), .. Counted(spin.Expansion)]),
                Lines.Length, .. Lines.SelectMany<Line, double>(line => [line.Energy, line.Spin, line.Converged ? 1 : 0, .. Counted(line.Singles)]),
            ];
            journal.Save(key, record.Length, [Tensor.From(record, record.Length)]);
        }

        return this;
    }

    private static Selection? Restore(string key)
    {
        if (Workspace.Current.Journal is not { } journal || journal.Position(key) == 0)
        {
            return null;
        }

        var saved = Tensor.Empty(journal.Position(key));
        journal.Restore(key, [saved]);
        var record = new Queue<double>(saved.ToArray());
        int Whole() => (int)record.Dequeue();
        T[] Counted<T>(Func<T> read) => [.. Enumerable.Range(0, Whole()).Select(_ => read())];
        return new Selection(
            record.Dequeue(),
            Counted(() => new KeptOrbitals(Whole(), Counted(record.Dequeue), Counted(record.Dequeue))),
            Counted(() => new Line(record.Dequeue(), Whole(), Whole() == 1, Counted(record.Dequeue))));
    }
}
