using Adc.Integrals;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.GroundState;

/// <summary>
/// The one-particle quantities that a set of doubles x gives, gathered in one pass over its slices. Each matrix is
/// P[x, y] = x~[k, b, i, a] y[k, b, j, a] over holes, or x~[k, b, i, a] y[k, b, i, c] over particles.
/// </summary>
internal sealed class Contractions(MoIntegrals integrals, FirstOrderDoubles first, SpinBlocks? second)
{
    private readonly Spaces spaces = integrals.Spaces;
    private readonly Dictionary<Space, (Tensor[] Integrals, Tensor[] Doubles)> matrices = [];
    private Tensor[]? source;

    /// <summary>S[x][i, a], the numerator of the singles of the next order.</summary>
    public Tensor[] SinglesSource
    {
        get
        {
            Compute([]);
            return source!;
        }
    }

    /// <summary>x~ (ia|jb) / 2, summed over all spins.</summary>
    public double Energy
    {
        get
        {
            Space known = matrices.Count > 0 ? matrices.Keys.Min() : Space.Occupied;
            return spaces.LoopWeight / 2 * WithIntegrals(known).Sum(matrix => matrix.Diagonal().ToArray().Sum());
        }
    }

    /// <summary>matrix += factor P[x, y], where x is looped already.</summary>
    public static void Add(Tensor matrix, Space space, double factor, Tensor x, Tensor y) =>
        matrix.Add("pq", factor, x[space == Space.Occupied ? "kbpa" : "kbip"], y[space == Space.Occupied ? "kbqa" : "kbiq"]);

    public static Tensor[] Zeros(Spaces spaces, Space space) => spaces.PerSpin(s => Tensor.Zeros(spaces.Count(space, s), spaces.Count(space, s)));

    /// <summary>P[x, (ia|jb)] for each spin.</summary>
    public Tensor[] WithIntegrals(Space space)
    {
        Compute([space]);
        return matrices[space].Integrals;
    }

    /// <summary>P[x, t] for each spin.</summary>
    public Tensor[] WithDoubles(Space space)
    {
        Compute([space]);
        return matrices[space].Doubles;
    }

    /// <summary>Makes the pass, if the singles source or the matrices of any of the spaces are still missing.</summary>
    public void Compute(Space[] wanted)
    {
        wanted = [.. wanted.Except(matrices.Keys)];
        if (wanted.Length == 0 && source is not null)
        {
            return;
        }

        first.HoldIfRoom();
        string name = second is null ? "first-order contractions" : "second-order contractions";
        using IDisposable timer = Workspace.Step(name);
        using TensorStore.Scope scope = Workspace.Scope();
        Tensor[][] withIntegrals = [.. wanted.Select(space => Zeros(spaces, space))];
        Tensor[][] withDoubles = [.. wanted.Select(space => Zeros(spaces, space))];
        Tensor[] singles = source is null ? spaces.PerSpin(s => Tensor.Zeros(spaces.O(s), spaces.V(s))) : [];
        Tensor[] results = [.. withIntegrals.Concat(withDoubles).SelectMany(perSpin => perSpin), .. singles];
        var step = new SlicedStep($"{name} ({string.Join(' ', wanted)}{(source is null ? " singles" : "")})", results);
        foreach ((int s, int t) in spaces.SpinPairs)
        {
            // Slices are projected as they come, and several projections share one pass over the virtual pairs.
            // The slices of a mirrored block cut across its storage, so ranks cannot take them apart.
            long perIndex = spaces.V(s) * spaces.O(t) * spaces.V(t);
            Action<string, long, long, Action<Interval>> loop = s <= t ? step.LoopApart : step.Loop;
            loop(name, spaces.O(s), Math.Max(Workspace.SliceLength(integrals.ProjectionRows(s, t) * spaces.V(s)), 4), group =>
            {
                Tensor? projected = source is null ? integrals.NewProjection(s, t, group.Count) : null;
                foreach (Interval i in Interval.Split(group.Start, group.End, Workspace.SliceLength(4 * perIndex)))
                {
                    using TensorStore.Scope inner = Workspace.Scope();
                    Tensor doubles = first.Slice(s, t, i);
                    Tensor looped = second is null ? first.LoopedSlice(s, t, i, doubles) : spaces.Looped(s, t, second[s, t].Slice(0, i).Contiguous());
                    Tensor ovov = spaces.TimesGaps(s, t, i, doubles);
                    for (int k = 0; k < wanted.Length; k++)
                    {
                        Add(withIntegrals[k][t], wanted[k], 1, looped, ovov);
                        Add(withDoubles[k][t], wanted[k], 1, looped, doubles);
                    }

                    if (projected is not null)
                    {
                        integrals.Project(t, projected.Slice(1, i.Start - group.Start, i.Count), looped);
                    }
                }

                if (projected is not null)
                {
                    integrals.AddSinglesSource(s, t, singles[s], projected, group);
                }
            });
        }

        step.Finish();
        RequireFinite(results);
        results.Keep();
        source ??= singles;
        for (int k = 0; k < wanted.Length; k++)
        {
            matrices[wanted[k]] = (withIntegrals[k], withDoubles[k]);
        }
    }

    private static void RequireFinite(Tensor[] results)
    {
        if (!results.All(result => result.ToArray().All(double.IsFinite)))
        {
            throw new ArgumentException(
                "The amplitudes are not finite: the orbital energies leave no gap between occupied and virtual orbitals, or the integrals overflow.");
        }
    }
}
