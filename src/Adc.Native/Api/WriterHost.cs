using Adc.Runtime;

namespace AdcSharp;

/// <summary>The engine's view of a .NET caller.</summary>
internal sealed class WriterHost(TextWriter? log, CancellationToken cancellation) : IHost
{
    public void Log(LogLevel level, string message)
    {
        if (level == LogLevel.Warning)
        {
            (log ?? Console.Error).WriteLine($"Warning: {message}");
        }
        else if (level <= LogLevel.Info)
        {
            log?.WriteLine(message);
        }
    }

    public void Progress(string step, long done, long total)
    {
        // The log already has a line for each step.
    }

    public bool ShouldStop() => cancellation.IsCancellationRequested;
}
