using System.Numerics;

namespace Adc.Solvers;

/// <summary>
/// A symmetric matrix in its Lanczos basis, where it is banded, with the start vectors in the same basis. Rotating only
/// those along, and no eigenvectors, takes n^2 width operations and n width memory where a dense solver takes n^3 and n^2.
/// </summary>
internal sealed class LanczosProjection(int capacity, int width)
{
    private const int MaxSweeps = 200;
    private const double Precision = 2.3e-16;

    // Each column from its diagonal down, with room for the one element that a rotation pushes out of the band.
    private readonly double[] band = new double[checked(capacity * (width + 2))];
    private readonly double[] overlaps = new double[checked(capacity * width)];

    /// <summary>An element on or below the diagonal, and within the band.</summary>
    public ref double this[int row, int column] => ref band[(column * (width + 1)) + row];

    /// <summary>The overlap of one basis vector with each start vector.</summary>
    public Span<double> Overlaps(int vector) => overlaps.AsSpan(vector * width, width);

    /// <summary>Turns the first basis vectors into eigenvectors, in no order. Calls back often, so that it can be stopped.</summary>
    public void Diagonalise(int size, Action heartbeat)
    {
        for (int column = 0; column < size - 2; column++)
        {
            heartbeat();
            for (int row = Math.Min(column + width, size - 1); row > column + 1; row--)
            {
                Chase(row, column, width, size);
            }
        }

        for (int last = size - 1; last > 0; last--)
        {
            heartbeat();
            for (int sweep = 0; !Decoupled(last); sweep++)
            {
                if (sweep == MaxSweeps)
                {
                    throw new ArithmeticException("The eigenvalues of the Lanczos matrix did not converge.");
                }

                Sweep(last);
            }
        }
    }

    private static (double Cos, double Sin) Givens(double kept, double removed)
    {
        double length = double.Hypot(kept, removed);
        return length == 0 ? (1, 0) : (kept / length, removed / length);
    }

    private static void Rotate(Span<double> x, Span<double> y, double cos, double sin)
    {
        int i = 0;
        for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
        {
            Vector<double> first = new(x[i..]), second = new(y[i..]);
            ((cos * first) + (sin * second)).CopyTo(x[i..]);
            ((cos * second) - (sin * first)).CopyTo(y[i..]);
        }

        for (; i < x.Length; i++)
        {
            Rotate(ref x[i], ref y[i], cos, sin);
        }
    }

    private static void Rotate(ref double x, ref double y, double cos, double sin) =>
        (x, y) = ((cos * x) + (sin * y), (cos * y) - (sin * x));

    /// <summary>Whether a row of the tridiagonal matrix is split from the one above; a negligible coupling is cleared.</summary>
    private bool Decoupled(int row)
    {
        if (Math.Abs(this[row, row - 1]) <= Precision * (Math.Abs(this[row, row]) + Math.Abs(this[row - 1, row - 1])))
        {
            this[row, row - 1] = 0;
        }

        return this[row, row - 1] == 0;
    }

    /// <summary>One implicit QR step with Wilkinson's shift, on the coupled rows that end at the given one.</summary>
    private void Sweep(int last)
    {
        int first = last - 1;
        while (first > 0 && !Decoupled(first))
        {
            first--;
        }

        double coupling = this[last, last - 1], half = (this[last - 1, last - 1] - this[last, last]) / 2;
        double shift = this[last, last] - (coupling * coupling / (half + Math.CopySign(double.Hypot(half, coupling), half)));
        RotatePlane(first, Givens(this[first, first] - shift, this[first + 1, first]), first, 1, last + 1);
        Chase(first + 2, first, 1, last + 1);
    }

    /// <summary>Clears an element, and then each that this creates outside the band, until they fall off the matrix.</summary>
    private void Chase(int row, int column, int reach, int size)
    {
        for (; row < size && this[row, column] != 0; column = row - 1, row += reach)
        {
            RotatePlane(row - 1, Givens(this[row - 1, column], this[row, column]), column, reach, size);
            this[row, column] = 0;
        }
    }

    /// <summary>Mixes basis vectors p and p + 1, whose rows are empty left of the given column.</summary>
    private void RotatePlane(int p, (double Cos, double Sin) angle, int firstColumn, int reach, int size)
    {
        (double cos, double sin) = angle;
        for (int column = firstColumn; column < p; column++)
        {
            Rotate(ref this[p, column], ref this[p + 1, column], cos, sin);
        }

        double above = this[p + 1, p];
        Rotate(ref this[p, p], ref this[p + 1, p], cos, sin);
        Rotate(ref above, ref this[p + 1, p + 1], cos, sin);
        Rotate(ref this[p, p], ref above, cos, sin);
        Rotate(ref this[p + 1, p], ref this[p + 1, p + 1], cos, sin);

        int below = Math.Min(reach, size - p - 2);
        Rotate(Column(p, p + 2, below), Column(p + 1, p + 2, below), cos, sin);
        Rotate(Overlaps(p), Overlaps(p + 1), cos, sin);
    }

    private Span<double> Column(int column, int firstRow, int length) => band.AsSpan((column * (width + 1)) + firstRow, length);
}
