using Adc.Boundary;
using Adc.Calculations;
using Adc.Checkpoints;
using Adc.Integrals;
using Adc.Memory;
using Adc.Runtime;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.Jobs;

/// <summary>The steps of a solve within a stage: from the user's guesses to roots, and from those to the user's arrays.</summary>
internal sealed class Solving(Stage stage, Options options, AoIntegrals integrals, IHost host)
{
    private readonly Model model = options.Model;
    private readonly Search search = options.Search;

    /// <summary>Refuses a job that cannot fit, and else opens the call.</summary>
    public IDisposable Open(long outputLength = 0)
    {
        var cost = new CostEstimate(stage.Map.Working, integrals, host, stage.ForeignBytes(outputLength), stage.MixedPrecision);
        cost.RequireRoom(options, stage.Store.OnDisk);
        return stage.Open(options.Resources, model.CoreOrbitals, outputLength);
    }

    /// <summary>The roots, with their vectors as new tensors.</summary>
    /// <param name="guesses">Rows in the user's layout, if any.</param>
    /// <param name="stepName">The search's name in the log.</param>
    /// <param name="warn">Whether the roots are the user's, who must then hear of any doubt.</param>
    public FoundRoots Find(Tensor? guesses = null, string stepName = "Davidson", bool warn = true)
    {
        if (search.Irrep >= 0 && !stage.HasUsersIrreps)
        {
            throw new ArgumentException("The states of one irrep cannot be told apart: the checkpoint was begun without this symmetry.");
        }

        Calculation calculation = stage.Calculation;
        _ = calculation.Matrices(model);
        using IDisposable step = Workspace.Step(stepName);
        using TensorStore.Scope scope = Workspace.Scope();
        var crossing = new VectorCrossing(stage.Map, model);
        StateVectors? starts = guesses?.Length > 0 ? crossing.Import(guesses, mustFit: false) : null;
        IRootSearch solver = search.Kind == RootSearch.Pyscf
            ? new PyscfSearch(calculation, model, search, starts)
            : RootFinder.Solver(calculation, model, search, starts);
        FoundRoots found = RootFinder.Find(calculation, model, search, solver, CheckpointKey(starts));
        if (warn)
        {
            RootFinder.WarnOfDoubts(solver, found.Pairs, search);
        }
        else
        {
            // The solver counts its roots under this name, which a step of another name does not end.
            host.Progress("Davidson", 1, 1);
        }

        Eigenpair[] Copied(Eigenpair[] views) => [.. views.Select(pair => pair with { Vector = pair.Vector.Copy().Outlive(scope) })];
        Eigenpair[] pairs = Copied(found.Pairs);
        Array.ForEach(pairs, crossing.FixSign);
        return found with { Pairs = pairs, Neighbours = Copied(found.Neighbours) };
    }

    /// <summary>Writes the vectors if there is room for them, and adds the transition moments if they are asked for.</summary>
    public Solution Deliver(FoundRoots found, Tensor vectors)
    {
        Sector[] sectors = stage.Calculation.Sectors(model);
        var crossing = new VectorCrossing(stage.Map, model);
        for (int n = 0; options.SinglesOnly && n < vectors.Shape[0]; n++)
        {
            using var singles = Tensor.From(crossing.Singles(found.Pairs[n]).AsSpan(0, (int)vectors.Shape[1]), vectors.Shape[1]);
            vectors.At(n).CopyFrom(singles);
        }

        var states = StateVectors.Of(sectors, found.Pairs);
        Array.ForEach(found.Pairs, pair => pair.Vector.Dispose());
        if (vectors.Shape[0] > 0 && !options.SinglesOnly)
        {
            crossing.Export(vectors, states, (group, row) => FoldedSearch.Unfold(stage.Calculation, group, row));
        }

        Root[] roots =
        [
            .. found.Pairs.Select(pair => new Root(pair.Value, pair.Converged, pair.Residual, pair.HeadWeight, sectors[pair.Matrix].Spin)
            {
                Irrep = stage.HasUsersIrreps ? sectors[pair.Matrix].Irrep : -1,
            }),
        ];
        var solution = new Solution(roots, found.Cycles, found.Products)
        {
            Certified = found.Certified,
            GroupOrder = stage.Map.Working.Irreps.Length,
            MixedPrecision = stage.MixedPrecision,
        };
        if (!options.WithMoments)
        {
            return solution;
        }

        var amplitudes = Tensor.Zeros(roots.Length, OrbitalResults.RowLength(stage.Map.User, model.Kind.MomentIndices));
        OrbitalResults.Add(stage.Map, amplitudes, Properties.Moments(stage.Calculation, model, states));
        double[] factors = OrbitalResults.Factors(stage.Map.User, amplitudes, model.Kind.MomentIndices);
        return solution with { Amplitudes = amplitudes.ToArray(), Factors = factors };
    }

    /// <summary>A search from guesses is resumed only from the same guesses, which are saved beside it.</summary>
    private string CheckpointKey(StateVectors? guesses)
    {
        string key = options.SearchKey();
        if (guesses is null || Workspace.Current.Journal is not SharedJournal journal)
        {
            return key;
        }

        Sector[] sectors = stage.Calculation.Sectors(model);
        journal.KeepGuesses($"{key}, guesses", [.. sectors.Select(sector => guesses.In(sector)?.Vectors ?? Tensor.Empty(0, sector.Size))]);
        return $"{key}, guesses/found";
    }
}
