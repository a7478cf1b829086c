namespace Adc.Exports;

/// <summary>
/// Names objects by numbers that are safe to get wrong. A handle is a slot and that slot's generation, so one that is
/// stale or made up finds nothing. An object is lent to one call at a time.
/// </summary>
internal sealed class HandleTable<T>
    where T : class
{
    // Far from the small integers, addresses and all-ones patterns that an uninitialised variable tends to hold.
    private const int FirstGeneration = 0x2ADC0000;

    private readonly Lock gate = new();
    private readonly List<Slot> slots = [];

    public long Add(T item)
    {
        lock (gate)
        {
            int index = slots.FindIndex(slot => slot.Item is null && slot.Generation < int.MaxValue);
            if (index < 0)
            {
                index = slots.Count;
                slots.Add(new Slot());
            }

            slots[index].Item = item;
            return ((long)slots[index].Generation << 32) | (uint)index;
        }
    }

    /// <summary>Runs an action on the object, holding no lock meanwhile.</summary>
    public void Use(long handle, Action<T> action)
    {
        Slot slot;
        lock (gate)
        {
            slot = FindIdle(handle);
            slot.User = Environment.CurrentManagedThreadId;
        }

        try
        {
            action(slot.Item!);
        }
        finally
        {
            Volatile.Write(ref slot.User, 0);
        }
    }

    public T Remove(long handle)
    {
        lock (gate)
        {
            Slot slot = FindIdle(handle);
            T item = slot.Item!;
            slot.Item = null;
            slot.Generation++;
            return item;
        }
    }

    private Slot FindIdle(long handle)
    {
        Slot? slot = (uint)handle < slots.Count ? slots[(int)handle] : null;
        if (slot?.Item is null || slot.Generation != handle >> 32)
        {
            throw new StatusException(Status.Handle, $"handle {handle} names no calculation: it was destroyed, or never created.");
        }

        int user = Volatile.Read(ref slot.User);
        if (user != 0)
        {
            throw new StatusException(Status.Busy, user == Environment.CurrentManagedThreadId
                ? "The calculation cannot be used from one of its own callbacks."
                : "The calculation is in use by another thread.");
        }

        return slot;
    }

    private sealed class Slot
    {
        public T? Item;
        public int Generation = FirstGeneration;

        /// <summary>The thread that has the item, or zero.</summary>
        public int User;
    }
}
