namespace ClusterDb.Storage.Applying;

/// <summary>
/// The lowest commit id that was decided after a version, for versions since the store was opened. Ids rise with their senders'
/// clocks, so nearly all expired outcomes lie below it, and one deletion of a range removes them.
/// </summary>
internal sealed class OutcomeFloor
{
    // So many versions share a step. The floor may therefore be lower than it need be, and is never higher.
    private const int VersionsPerStep = 4096;

    // Both the versions and the ids rise.
    private readonly LinkedList<(long From, long UpTo, UInt128 Id)> _steps = [];

    /// <summary>Notes the lowest id of an entry, and the entry's last version.</summary>
    public void Note(long version, UInt128 id)
    {
        while (_steps.Last?.Value.Id >= id)
        {
            _steps.RemoveLast();
        }

        if (_steps.Last is { } last && version - last.Value.From < VersionsPerStep)
        {
            last.ValueRef.UpTo = version;
        }
        else
        {
            _steps.AddLast((version, version, id));
        }
    }

    /// <summary>Null if nothing was decided after the version. Later calls must not name an earlier one.</summary>
    public UInt128? After(long version)
    {
        while (_steps.First?.Value.UpTo <= version)
        {
            _steps.RemoveFirst();
        }

        return _steps.First?.Value.Id;
    }
}
