using System.Buffers.Text;
using Microsoft.Win32.SafeHandles;

namespace Adc.Platform;

/// <summary>How much memory the process holds, and how much the machine would let it hold.</summary>
internal static class MachineMemory
{
    private static readonly Lazy<SafeFileHandle> Statistics = new(() => File.OpenHandle("/proc/self/statm"));

    public static long Resident()
    {
        Span<byte> text = stackalloc byte[128];
        text = text[..RandomAccess.Read(Statistics.Value, text, 0)];
        _ = Utf8Parser.TryParse(text[(text.IndexOf((byte)' ') + 1)..], out long pages, out _);
        return pages * Environment.SystemPageSize;
    }

    /// <summary>The resident size that the process can reach, given other processes and container or batch limits.</summary>
    public static long Attainable()
    {
        string? available = File.ReadLines("/proc/meminfo").FirstOrDefault(line => line.StartsWith("MemAvailable:", StringComparison.Ordinal));
        long machine = long.TryParse(available?.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1], out long kilobytes)
            ? (kilobytes * 1024) + Resident()
            : long.MaxValue;
        return ControlGroupLimits().Append(machine).Min();
    }

    public static long FreeDiskSpace(string directory) => new DriveInfo(directory).AvailableFreeSpace;

    /// <summary>A limit on any group above the process binds it too.</summary>
    private static IEnumerable<long> ControlGroupLimits()
    {
        string[] memberships = File.Exists("/proc/self/cgroup") ? File.ReadAllLines("/proc/self/cgroup") : [];
        foreach (string[] fields in memberships.Select(line => line.Split(':', 3)).Where(fields => fields is [_, "" or "memory", _]))
        {
            for (string? group = fields[2]; group is not null; group = Path.GetDirectoryName(group))
            {
                string path = fields[1].Length == 0 ? $"/sys/fs/cgroup{group}/memory.max" : $"/sys/fs/cgroup/memory{group}/memory.limit_in_bytes";
                if (File.Exists(path) && long.TryParse(File.ReadAllText(path), out long limit))
                {
                    yield return limit;
                }
            }
        }
    }
}
