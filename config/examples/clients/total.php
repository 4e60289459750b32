<?php
// Plans and runs the process `total` of docs/tutorial.md, with SoapClient.

declare(strict_types=1);

const ORDER = '<Order xmlns="urn:example:order">
  <goods>2400</goods><shipping>250</shipping><currency>NOK</currency>
</Order>';

function main(string $wsdl, string $deadline): void
{
    // Without this feature, a list of one step would be no array.
    $broker = new SoapClient($wsdl, ['features' => SOAP_SINGLE_ELEMENT_ARRAYS, 'cache_wsdl' => WSDL_CACHE_NONE]);
    $request = ['processName' => 'total', 'requirements' => ['maxTime' => $deadline]];
    try {
        foreach ($broker->Plan($request)->plan->step as $step) {
            echo "{$step->name}: {$step->provider}\n";
        }

        // An xsd:any goes both ways as XML text.
        $result = $broker->Invoke($request + ['input' => ['any' => ORDER]])->result;
        echo strip_tags($result->output->any), " euros, at a cost of {$result->execution->cost}\n";
    } catch (SoapFault $fault) {
        // PHP reads a fault's detail without the schema, so a lone conflict is no array.
        $conflicts = $fault->detail->NoPlan->conflict ?? throw $fault;
        foreach (is_array($conflicts) ? $conflicts : [$conflicts] as $conflict) {
            echo "no plan: {$conflict->limit} would have to be ", $conflict->nearest ?? 'looser', "\n";
        }
    }
}

if ($argc !== 3) {
    fwrite(STDERR, "usage: php total.php WSDL_URL DEADLINE\n");
    exit(1);
}
main($argv[1], $argv[2]);
