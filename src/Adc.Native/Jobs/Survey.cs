using System.Globalization;
using Adc.Calculations;
using Adc.Integrals;
using Adc.NaturalOrbitals;
using Adc.Runtime;
using Adc.Solvers;
using Adc.States;

namespace Adc.Jobs;

/// <summary>The ADC(2) runs that choose natural orbitals, and that measure what dropping the rest does to each state.</summary>
internal static class Survey
{
    public const string StepName = "Davidson, ADC(2)";

    /// <summary>More than the roots, because ADC(2) may have them in another order.</summary>
    public static long StateCount(Search search) => search.Roots + 3L + (search.Roots / 2);

    /// <summary>The options of an ADC(2) search for some number of states, or for as many as there are.</summary>
    public static Options Of(Spaces spaces, Options options, long states)
    {
        Model model = options.Model with { Method = Method.Adc2, ApproximateMoments = false, SelfEnergy = default };
        (Search search, Search standard) = (options.Search, new Search(1));

        // A loose vector would break the symmetry of the orbitals.
        search = search with
        {
            Roots = (int)Math.Min(states, RootFinder.MostRoots(model.Kind.Sectors(spaces, model), search)),
            Kind = search.Kind == RootSearch.Main ? RootSearch.Main : RootSearch.Lowest,
            EnergyTolerance = Math.Min(search.EnergyTolerance, standard.EnergyTolerance),
            ResidualTolerance = Math.Min(search.ResidualTolerance, standard.ResidualTolerance),
            MaxCycles = Math.Max(search.MaxCycles, standard.MaxCycles),
            MaxSpace = standard.MaxSpace,
        };
        return options with { Model = model, Search = search };
    }

    /// <summary>Orbitals of the number that a threshold is likely to keep. Only their sizes mean anything.</summary>
    public static Spaces Likely(Spaces full, Options options, double threshold)
    {
        // Fitted to the molecules of docs/natural-orbitals.md; each state brings orbitals of its own.
        Reference reference = full.Reference;
        double pairs = reference.Spins.Average(set => set.Occupied) + (options.Model.Kind.Particles * StateCount(options.Search) / 2.0);
        double guess = Math.Ceiling(8 * pairs * Math.Pow(1e-4 / threshold, 0.3));
        return new Spaces(reference with { Spins = [.. reference.Spins.Select(set => set.Sketch((int)Math.Min(guess, set.Virtual)))] });
    }

    /// <summary>Runs ADC(2) in all orbitals for at least so many states, or none, and chooses the orbitals to keep.</summary>
    public static Selection Select(Stage full, Options options, long states, AoIntegrals integrals, IHost host)
    {
        // The choice goes into the checkpoint: a resumed job needs the very same orbitals, and a second run could differ in signs.
        string subject = CheckpointSubject(options, states);
        bool thirdOrder = options.Model.Method.SinglesOrder >= 3 && states > 0;
        Selection? selection;
        using (full.Open(options.Resources, options.Model.CoreOrbitals))
        {
            selection = SavedSelection.Restore(subject, thirdOrder);
        }

        for (; selection is null; states *= 2)
        {
            Options survey = Of(full.Map.Working, options, Math.Max(states, 1));
            var solving = new Solving(full, survey, integrals, host);
            using IDisposable call = solving.Open();

            // The one pass over the doubles also gives their density.
            full.Calculation.Ground.Prepare(order: 2, thirdOrder ? [Space.Occupied, Space.Virtual] : [Space.Virtual]);
            Eigenpair[] pairs = states == 0 ? [] : solving.Find(stepName: StepName, warn: false).Pairs;
            selection = Selection.Choose(
                full.Calculation, options.Model, pairs, options.Search.Roots, complete: survey.Search.Roots < states, options.FnoThreshold);
            if (selection is not null)
            {
                SavedSelection.Save(selection, subject, thirdOrder);
            }
        }

        return selection;
    }

    private static string CheckpointSubject(Options options, long states)
    {
        (Model model, Search search) = (options.Model, options.Search);
        return string.Create(
            CultureInfo.InvariantCulture,
            $"above {options.FnoThreshold:R}, {model.Kind.Name}, ncvs {model.CoreOrbitals}, "
            + $"{(search.Kind == RootSearch.Main ? "main" : "lowest")} {search.Roots} of {states}{options.KeySuffix()}");
    }
}
