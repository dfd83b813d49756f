using System.Linq.Expressions;
using System.Reflection;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>
/// Lists the outputs that a term needs, and makes the way to turn them into its value. Every run of a query builds one, so it
/// compiles nothing: values are read by the mapper's bindings, and objects are made through reflection's cached invokers.
/// </summary>
internal sealed class ResultReader
{
    /// <summary>The user's own code is interpreted for this many rows, and is worth compiling for the rest.</summary>
    private const int InterpretedRows = 2000;

    private readonly List<Expr> _outputs = [];

    /// <summary>Reads fields that follow those of the readers made before it.</summary>
    private delegate object? Reader(ref ByteReader fields);

    /// <param name="term">What each row of the result is.</param>
    /// <typeparam name="T">Its type.</typeparam>
    public static (Expr[] Outputs, OutputDecoder<T> Decode) For<T>(Term term)
    {
        var result = new ResultReader();
        var read = result.Of(term, typeof(T));
        return ([.. result._outputs], row =>
        {
            var fields = new ByteReader(row);
            return (T)read(ref fields)!;
        }
        );
    }

    private static void Assign(MemberInfo member, object instance, object? value)
    {
        if (member is FieldInfo field)
        {
            field.SetValue(instance, value);
        }
        else
        {
            ((PropertyInfo)member).SetValue(instance, value, BindingFlags.DoNotWrapExceptions, null, null, null);
        }
    }

    private static object?[] ReadAll(ReadOnlySpan<Reader> readers, ref ByteReader fields)
    {
        var values = new object?[readers.Length];
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = readers[at](ref fields);
        }

        return values;
    }

    private Reader Of(Term term, Type type) => term switch
    {
        ValueTerm value => OfValue(value, type),
        RowTerm row => OfRow(row),
        ObjectTerm made => OfObject(made),
        LocalTerm { IsVariable: true, Value: var value } => (ref _) => value,
        LocalTerm { Source: var source } => OfCode(
            Expression.Lambda<Func<object?[], object?>>(
                Expression.Convert(source, typeof(object)), Expression.Parameter(typeof(object?[]))),
            inputs: []),

        // Code that needs the rows of a group cannot run here either, and its own refusal names the part.
        ClientTerm client when Array.Exists(client.Inputs, input => input is GroupTerm) => throw client.Reason,
        ClientTerm client => OfCode(client.Code, client.Inputs),
        _ => throw term.NotAValue(),
    };

    /// <summary>Returns the id of the field that brings it.</summary>
    private int Add(params Expr[] outputs)
    {
        _outputs.AddRange(outputs);
        return _outputs.Count - outputs.Length + 1;
    }

    private Reader OfValue(ValueTerm term, Type type)
    {
        var (value, id, needsValue) = (term.Value, Add(term.Value), type.IsValueType && type == type.Bare());
        var binding = term.Shape switch
        {
            null => null,
            { Scalar: null } => term.Binding,
            ScalarShape scalar when scalar.Type == value.Codec.ClrType => null,
            var shape => new ScalarBinding(shape, SelectQuery.SlotsOf([value])[0], "the result"),
        };
        return (ref fields) => RowFields.Seek(ref fields, id)
            ? binding is null ? value.Codec.ReadBoxedValue(ref fields) : binding.Read(ref fields)
            : needsValue ? throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"'{Excerpt.Of(value.Name)}' is null in a result, which {type.Display()} cannot be. Cast it to a nullable type.")
            : null;
    }

    private Reader OfRow(RowTerm row)
    {
        var (id, mapper) = (Add(row.Whole), row.Mapper);
        var versions = (ValueCodec<long>)ValueCodec.For(ColumnType.Int64);
        return (ref fields) =>
        {
            if (!RowFields.Seek(ref fields, id + (int)RowPart.Key))
            {
                return null;
            }

            var key = fields.ReadSized();
            var version = RowFields.Seek(ref fields, id + (int)RowPart.Version) ? versions.ReadValue(ref fields) : 0;
            return mapper.Decode(
                key, RowFields.Seek(ref fields, id + (int)RowPart.Value) ? fields.ReadSized() : default, version);
        };
    }

    private Reader OfObject(ObjectTerm made)
    {
        var initializer = made.Creation as MemberInitExpression;
        var creation = initializer?.NewExpression ?? (NewExpression)made.Creation;
        MemberAssignment[] assignments = [.. initializer?.Bindings.Cast<MemberAssignment>() ?? []];
        Reader[] readers = [.. made.Parts.Zip(
            creation.Arguments.Concat(assignments.Select(each => each.Expression)), (part, source) => Of(part, source.Type))];
        var (constructor, count) = (creation.Constructor!, creation.Arguments.Count);
        return (ref fields) =>
        {
            var instance =
                constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, ReadAll(readers.AsSpan(0, count), ref fields), null);
            for (var at = 0; at < assignments.Length; at++)
            {
                Assign(assignments[at].Member, instance, readers[count + at](ref fields));
            }

            return instance;
        };
    }

    private Reader OfCode(Expression<Func<object?[], object?>> code, Term[] inputs)
    {
        var readers = Array.ConvertAll(inputs, input => Of(input, typeof(object)));
        var (run, rows) = (LocalValues.Prepare(code, isHot: false), 0L);
        return (ref fields) =>
        {
            run = ++rows == InterpretedRows ? LocalValues.Prepare(code, isHot: true) : run;
            return run(ReadAll(readers, ref fields));
        };
    }
}
