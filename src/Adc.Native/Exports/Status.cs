namespace Adc.Exports;

/// <summary>The status codes of adcsharp.h. Their values are fixed for good.</summary>
internal enum Status
{
    Ok = 0,
    Argument = 1,
    Handle = 2,
    Busy = 3,
    Memory = 4,
    Scratch = 5,
    Blas = 6,
    Checkpoint = 7,
    Callback = 8,
    Stopped = 9,
    Unsupported = 10,
    Internal = 11,
}

/// <summary>A failure that only the boundary knows of.</summary>
internal sealed class StatusException(Status status, string message) : Exception(message)
{
    public Status Status { get; } = status;
}
