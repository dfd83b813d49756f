namespace ClusterDb.Storage.Access;

/// <summary>
/// Checks a command against its author's rights. A node checks what the kind needs before it logs a command. The apply step
/// checks that again and then the body, so a revocation binds every command after it in the log, through whichever node it came.
/// </summary>
internal sealed class CommandRights(Entry entry, RowWriter rows)
{
    private readonly HashSet<(int Id, Right Right)> _allowed = [];

    /// <summary>Whether the command in hand is from an administrator or a node.</summary>
    public bool IsAdmin =>
        entry.Author is null || (entry.Catalog.Accounts.Find(entry.Author) is { } user && Check(user, Need.Admin) is null);

    /// <summary>A body that is still in its staged parts is empty here, and must be checked again once it is joined.</summary>
    public Refusal? Check(CommandKind kind, CommandHandler handler, Body body)
    {
        if (entry.Author is not { } author)
        {
            return null;
        }

        if (entry.Catalog.Accounts.Find(author) is not { } user)
        {
            return Permission.Lapsed;
        }

        try
        {
            return Check(user, CommandDeclaration.NeedOf(kind))
                ?? (body.Length == 0 ? null : handler.CheckRights?.Invoke(user, body));
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }
    }

    public Refusal? Commit(Account user, Body body) => Operations(user, body, forReads: Right.Read);

    public Refusal? Define(Account user, string table) => Check(user, Need.On(table, Right.Admin));

    public Refusal? Lock(Account user, LockCommand command) => Check(user, command.Action switch
    {
        LockAction.Expire => Need.Admin,
        LockAction.Revoke => Need.On(command.Name, Right.Admin),
        _ => Need.On(command.Name, Right.Write),
    });

    public Refusal? Subscribe(Account user, SubscriptionCommand command) => Check(user, command.Action switch
    {
        SubscriptionAction.Create => SubscriptionState.NeedOf(command.Name, command.Tables),
        SubscriptionAction.Drop => Need.On(command.Name, Right.Write),
        _ => Need.Admin,
    });

    // Grants go by name, so a rename hands the rows to whoever has the new one.
    public Refusal? Alter(Account user, AlterTableCommand command) =>
        Define(user, command.Table)
        ?? (command.Action is Alteration.Rename or Alteration.Swap ? Define(user, command.Name) : null);

    // What a prepared transaction has read is locked against writers, so a right to read is not enough.
    public Refusal? Prepare(Account user, Body body)
    {
        PreparedApplier.TakeName(ref body);
        return Operations(user, body, forReads: Right.Write);
    }

    public Refusal? Stage(Account user, CreateTableCommand command) =>
        Check(user, Need.On(command.Name, entry.Catalog.FindLive(command.Name) is null ? Right.Admin : Right.Write));

    // Filling an empty table is a write, though it replaces the table. An id that is gone is left for the command to deal with.
    public Refusal? Import(Account user, Body body)
    {
        var step = Body.TakeLead(ref body, ImportStep.Take);
        var needs = step.Staged
            .Select(
                change => (change.TableId, change is { Action: StagedAction.Publish, ReplacesId: 0 } ? Right.Admin : Right.Write))
            .Concat(step.Marks.Select(mark => (mark.TableId, Right.Write)))
            .Concat(step.Progress is { } progress ? [(progress.TableId, Right.Write)] : []);
        foreach (var (id, right) in needs)
        {
            if (entry.Catalog.FindLive(id) is { } live && Use(user, live.Table.Ref, right) is { } refusal)
            {
                return refusal;
            }
        }

        return Operations(user, body, forReads: Right.Read);
    }

    public Refusal? EndPrepared(Account user, Body body)
    {
        var key = NameKey.Prepared.Encode(PreparedApplier.TakeName(ref body));
        if (rows.Read(SystemTables.Prepared.Id, key) is not { } description)
        {
            return null;
        }

        return new PreparedTransaction(new(key, Version: 0, description)).Tables
            .All(table => Check(user, Need.On(table, Right.Write)) is null)
            ? null
            : new(ErrorCode.AccessDenied, $"User '{user.Name}' has no write right on some table of that prepared transaction.");
    }

    // Only ever by the names of live tables: what is left of the others depends on how far this replica has cleaned.
    private Refusal? Check(Account user, Need need) => Permission.Check(user, need, entry.Catalog);

    // A conflict or a failed condition tells of a row, so reads and conditions need a right too.
    private Refusal? Operations(Account user, Body body, Right forReads)
    {
        if (user.Grants is [{ Table: null, Right: >= Right.Write }, ..])
        {
            return null;
        }

        _allowed.Clear();
        for (var operation = entry.Read(body); operation.MoveNext();)
        {
            var right = operation.Kind is OperationKind.UseTable or OperationKind.ReadKey or OperationKind.ReadRange
                or OperationKind.RequireAbsent or OperationKind.RequireVersion ? forReads : Right.Write;
            var refusal = operation.IsNamed ? Check(user, Need.On(Requirements.NameOf(operation), Right.Write))
                : _allowed.Add((operation.Table.Id, right)) ? Use(user, operation.Table, right)
                : null;
            if (refusal is not null)
            {
                return refusal;
            }
        }

        return null;
    }

    private Refusal? Use(Account user, TableRef used, Right right)
    {
        var catalog = entry.Catalog;
        if ((catalog.Resolve(used, entry.State.Version) ?? catalog.TableOfIndex(used)) is not { } table)
        {
            return catalog.Explain(used, entry.State.Version);
        }

        // The name of a table goes only to a user who may see it.
        return Check(user, Need.On(table.Name, Right.Read)) is null ? Check(user, Need.On(table.Name, right))
            : Check(user, Need.Everywhere(right)) is null ? null
            : new(ErrorCode.AccessDenied, $"User '{user.Name}' has no right on a table that the transaction uses.");
    }
}
