namespace ClusterDb.Model.Writes;

/// <summary>What an update does to the fields of a row or of a nested value, in the order of their ids.</summary>
internal sealed class FieldChanges
{
    /// <exception cref="ClusterDbException">A target is in the key, or is set twice.</exception>
    public FieldChanges(TableDescription table, Assignment[] assignments)
    {
        if (assignments is [])
        {
            throw QueryLimits.Invalid("An update must set at least one column.");
        }

        foreach (var (place, assignment) in assignments.Index())
        {
            if (Array.Exists(table.Layout.Key, slot => slot.Id == assignment.Path[0].Id))
            {
                throw QueryLimits.Invalid($"Column '{assignment.Target}' is part of the key, so it cannot be changed.");
            }

            Add(assignment, place, depth: 0);
        }
    }

    private FieldChanges()
    {
    }

    public SortedList<int, FieldChange> ById { get; } = [];

    private void Add(Assignment assignment, int place, int depth)
    {
        var (slot, isTarget) = (assignment.Path[depth], depth == assignment.Path.Length - 1);
        if (!ById.TryGetValue(slot.Id, out var change))
        {
            ById.Add(slot.Id, change = new(slot, place, isTarget ? null : new()));
        }
        else if (isTarget || change.Members is null)
        {
            throw QueryLimits.Invalid($"The update sets '{slot.Path}' twice, or both as a whole and in part.");
        }

        change.Members?.Add(assignment, place, depth + 1);
    }
}

/// <summary>One field that an update changes.</summary>
/// <param name="Slot">The column or member.</param>
/// <param name="Assignment">The place of the assignment that replaces it, if it has no <paramref name="Members"/>.</param>
/// <param name="Members">Set if it is a nested value of which only some members change.</param>
internal sealed record FieldChange(ColumnSlot Slot, int Assignment, FieldChanges? Members);
