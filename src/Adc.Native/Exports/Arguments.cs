using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Adc.Tensors;

namespace Adc.Exports;

/// <summary>An array argument whose address and length are plausible, with its name for messages.</summary>
internal readonly unsafe record struct ArrayArgument(long Address, long Length, string Name)
{
    public HostArray Host => new((double*)Address, Length);

    public ArrayArgument OfLength(long expected, string shape) => Length == expected
        ? this
        : throw new ArgumentException($"{Name} must hold {expected} numbers, {shape}, but its length is {Length}.");

    /// <summary>How many whole rows there are.</summary>
    public long Rows(long columns, string shape) => Length == 0 ? 0 : columns > 0 && Length % columns == 0
        ? Length / columns
        : throw new ArgumentException($"{Name} must hold rows of {columns} numbers, {shape}, but its length is {Length}.");

    /// <summary>Reads every element, so the length must have been checked. Calls <paramref name="poll"/> between parts.</summary>
    public ArrayArgument Finite(Action? poll = null)
    {
        const int Part = 1 << 23;
        for (long start = 0; start < Length; start += Part)
        {
            poll?.Invoke();
            var part = new ReadOnlySpan<double>((double*)Address + start, (int)Math.Min(Part, Length - start));
            if (!TensorPrimitives.IsFiniteAll(part))
            {
                throw new ArgumentException($"{Name} must be finite, but a NaN or an infinity was found.");
            }
        }

        return this;
    }

    public Span<T> Span<T>()
        where T : unmanaged => Length <= Array.MaxLength
        ? new Span<T>((void*)Address, (int)Length)
        : throw new ArgumentException($"{Name} is too long: {Length} elements.");
}

/// <summary>Checks on what a foreign caller passes. Each names the argument that it refuses.</summary>
internal static unsafe class Arguments
{
    /// <summary>16 TB of doubles: more than any machine's memory, so a longer array is a garbled length.</summary>
    private const long LongestArray = 1L << 41;

    /// <summary>No supported system gives a process the first page, or addresses beyond 57 bits.</summary>
    private const long LowestAddress = 4096, HighestAddress = 1L << 57;

    [ThreadStatic]
    private static byte[]? returnedText;

    /// <summary>An array of eight-byte elements. An empty one may be null.</summary>
    public static ArrayArgument ArrayAt(long address, long length, [CallerArgumentExpression(nameof(address))] string name = "")
    {
        if (length is < 0 or > LongestArray)
        {
            throw new ArgumentException($"{name} has the impossible length {length}.");
        }

        if (length > 0 && Pointer(address, name) % sizeof(double) != 0)
        {
            throw new ArgumentException($"{name} must be aligned to 8 bytes.");
        }

        return new(address, length, name);
    }

    /// <summary>A place for one eight-byte result.</summary>
    public static T* Output<T>(long address, [CallerArgumentExpression(nameof(address))] string name = "")
        where T : unmanaged => (T*)ArrayAt(address, 1, name).Address;

    public static long Pointer(long address, [CallerArgumentExpression(nameof(address))] string name = "") => IsAddress(address)
        ? address
        : throw new ArgumentException(address == 0 ? $"{name} is a null pointer." : $"{name} is not a valid pointer: 0x{address:x}.");

    public static bool IsAddress(long address) => address is >= LowestAddress and < HighestAddress;

    public static int Within(long value, int least, int most, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value >= least && value <= most
            ? (int)value
            : throw new ArgumentException($"{name} must be from {least} to {most}, not {value}.");

    /// <summary>Text from the caller, in which the decoder has marked any bytes that were not UTF-8.</summary>
    public static string Text(string? text, [CallerArgumentExpression(nameof(text))] string name = "") =>
        text is null ? throw new ArgumentException($"{name} is a null or invalid pointer.")
        : text.Contains('\uFFFD', StringComparison.Ordinal) ? throw new ArgumentException($"{name} is not valid UTF-8: \"{text}\".")
        : text;

    /// <summary>An address of the text that stays valid until this thread asks for another.</summary>
    public static long Lend(string text)
    {
        returnedText = Failures.Pin(text);
        return Failures.Address(returnedText);
    }

    /// <summary>The engine writes outputs while it still reads inputs.</summary>
    public static void Disjoint(params ReadOnlySpan<ArrayArgument> arrays)
    {
        for (int i = 0; i < arrays.Length; i++)
        {
            foreach (ArrayArgument earlier in arrays[..i])
            {
                if (Math.Max(earlier.Address, arrays[i].Address) < Math.Min(End(earlier), End(arrays[i])))
                {
                    throw new ArgumentException($"{arrays[i].Name} overlaps {earlier.Name} in memory.");
                }
            }
        }

        static long End(ArrayArgument array) => array.Address + (array.Length * sizeof(double));
    }
}
