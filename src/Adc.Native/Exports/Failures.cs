using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Adc.Runtime;

namespace Adc.Exports;

/// <summary>Turns exceptions into a status and this thread's last error message.</summary>
internal static unsafe class Failures
{
    [ThreadStatic]
    private static byte[]? message;

    [ThreadStatic]
    private static bool messageLost;

    /// <summary>The address of the message. The two literals lie in the library's image, so they need no memory.</summary>
    public static long LastError =>
        Address(messageLost ? "The process ran out of memory."u8 : message is null ? "\0"u8 : message);

    /// <summary>Runs a call so that no exception leaves it.</summary>
    public static int Guard(Action call)
    {
        try
        {
            call();
            return (int)Status.Ok;
        }
        catch (Exception exception)
        {
            return (int)Record(exception);
        }
    }

    /// <summary>Zero-terminated UTF-8 that the collector does not move.</summary>
    public static byte[] Pin(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
        Encoding.UTF8.GetBytes(text, bytes);
        return bytes;
    }

    /// <summary>The address of bytes that do not move.</summary>
    public static long Address(ReadOnlySpan<byte> pinned) => (long)Unsafe.AsPointer(ref MemoryMarshal.GetReference(pinned));

    private static Status Record(Exception exception)
    {
        try
        {
            (Status status, string text) = Describe(exception);
            message = Pin(text);
            messageLost = false;
            return status;
        }
        catch (OutOfMemoryException)
        {
            messageLost = true;
            return Status.Memory;
        }
    }

    private static (Status, string) Describe(Exception exception) => exception switch
    {
        AggregateException or TypeInitializationException when exception.InnerException is { } inner => Describe(inner),
        StatusException known => (known.Status, known.Message),
        AdcException known => (StatusOf(known.Failure), known.Message),
        ArgumentException bad =>
            (Status.Argument, bad.Message.Replace($" (Parameter '{bad.ParamName}')", "", StringComparison.Ordinal)),
        OperationCanceledException => (Status.Stopped, "The calculation was stopped on request."),
        OutOfMemoryException =>
            (Status.Memory, "The system refused to allocate memory. Lower max_memory, or raise the limits of the process."),
        IOException or UnauthorizedAccessException => (Status.Scratch, exception.Message),
        NotSupportedException or NotImplementedException => (Status.Unsupported, exception.Message),
        _ => (Status.Internal, $"This is a bug in adcsharp; please report it. {exception}"),
    };

    private static Status StatusOf(Failure failure) => failure switch
    {
        Failure.Memory => Status.Memory,
        Failure.Scratch => Status.Scratch,
        Failure.Blas => Status.Blas,
        Failure.Checkpoint => Status.Checkpoint,
        Failure.Host => Status.Callback,
        _ => Status.Internal,
    };
}
