using Adc.GroundState;
using Adc.Integrals;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.Calculations;

/// <summary>What a calculation that is one stage of a larger job offers to that job.</summary>
internal sealed partial class Calculation
{
    public Spaces Spaces => callerSpaces;

    /// <summary>Runs a body that works on tensors, under this calculation's limits.</summary>
    public T Within<T>(Func<T> body, HostArray output = default)
    {
        using Workspace workspace = Enter(output);
        return body();
    }

    /// <summary>Runs a body that may read the checkpoint.</summary>
    public T WithCheckpoint<T>(Model model, Func<T> body)
    {
        using Call call = Begin(model);
        return body();
    }

    /// <summary>Takes rows over one space from the orbitals of <see cref="Survey"/>, which may be a checkpoint's, to the caller's.</summary>
    public double[] ToCaller(double[] values, long rows, Space space, int spin) => frame is null || rows == 0 ? values : Within(() =>
    {
        var matrix = Tensor.From(values, rows, values.Length / rows);
        frame.ToCaller(matrix, space, spin, 1);
        return matrix.ToArray();
    });

    /// <summary>Refuses what <see cref="Solve"/> would refuse as bad input, at no cost.</summary>
    public void Check(Model model, Search search, HostArray guesses, HostArray vectors)
    {
        VectorLayout layout = Layout(model);
        _ = Settings(layout, search);
        _ = Rows(guesses, layout.Dimension, "guess");
        _ = View(vectors, "vectors", vectors.Length == 0 ? 0 : search.Roots, layout.Dimension);
    }

    /// <summary>
    /// Hands the ground state and the ADC(2) eigenpairs to a body, without copying the vectors. The one pass over the
    /// doubles also gives their virtual density. A search for no roots gives the ground state alone.
    /// </summary>
    public T Survey<T>(Model model, Search search, Func<Ground, Eigenpair[], T> body)
    {
        model = model with { Method = Method.Adc2, ApproximateMoments = false };
        RequireRoom(model, search with { Roots = Math.Max(search.Roots, 1) });
        using Call call = Begin(model);
        ground.Integrals.Transform(allBlocks: false);
        ground.OfFirst.Compute([Space.Virtual]);
        if (search.Roots == 0)
        {
            return body(ground, []);
        }

        StateMatrix[] matrices = Matrices(model);
        Eigenpair[] pairs;
        using (Workspace.Step("Davidson, ADC(2)"))
        {
            pairs = new Davidson(matrices, new Tensor?[matrices.Length], Settings(Layout(model), search)).Solve(SearchKey(model, search, null));
        }

        return body(ground, pairs);
    }
}
