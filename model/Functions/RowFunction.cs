namespace ClusterDb.Model.Functions;

/// <summary>A function with fixed types that is worked out row by row.</summary>
internal sealed class RowFunction(int id, string name, ColumnType result, ColumnType[] parameters, RowFunction.Step step)
    : Function(id, name)
{
    /// <summary>Sets one row of the result.</summary>
    public delegate void Step(ValueVector[] arguments, int row, ValueVector result);

    /// <summary>How many of the last parameters may be left out.</summary>
    public int Optional { get; init; }

    /// <summary>Whether the last parameter may be given any number of times more.</summary>
    public bool RepeatsLast { get; init; }

    /// <summary>Whether its parameters, which are strings, may instead all be bytes.</summary>
    public bool TakesBytes { get; init; }

    public static void RunSteps(Step step, ValueVector[] arguments, ValueVector result)
    {
        for (var row = 0; row < result.Count; row++)
        {
            step(arguments, row, result);
        }
    }

    public override Expr Call(params Expr[] arguments)
    {
        var count = Math.Clamp(arguments.Length, parameters.Length - Optional, RepeatsLast ? int.MaxValue : parameters.Length);
        var areBytes = TakesBytes && arguments is [{ Type: ColumnType.Bytes }, ..];
        var types = Enumerable.Range(0, count)
            .Select(at => areBytes ? ColumnType.Bytes : parameters[Math.Min(at, parameters.Length - 1)]);
        return Expressions.Call.Of(this, result, Fit(arguments, [.. types]));
    }

    public override void Run(ValueVector[] arguments, ValueVector result) => RunSteps(step, arguments, result);
}
